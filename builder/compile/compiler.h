// The compiler: takes n-grams, order by order, and makes a model's image. The ARPA reader and the
// trainer both feed it.
//
//   create, add_word for each unigram, then for each order from 2 up: begin_order, add, end_order;
//   then finish and destroy. After any failure, only destroy is allowed.
//
// Values are log10, and never NaN or plus infinity. N-grams may come in any order, but fastest is
// sorted by last word, then by the word before it, and so on. The compiler adds the suffixes and
// contexts that are missing, drops trailing empty orders, and itself warns of duplicates, positive
// probabilities, back-offs on the top order, and a missing <unk>, <s> or </s>.
#ifndef LM_COMPILE_COMPILER_H
#define LM_COMPILE_COMPILER_H

#include "builder/base/task.h"
#include "builder/base/vocabulary.h"
#include "builder/text/text.h"

typedef struct lm_compiler lm_compiler;

// Borrows `task` and `options`.
lm_compiler *lm_compiler_create(lm_task *task, const lm_options *options, lm_error *error);
void lm_compiler_destroy(lm_compiler *compiler);

// Adds a unigram. Ids count up from 0; a duplicate takes none and is dropped.
bool lm_compiler_add_word(lm_compiler *compiler, lm_span word, float logprob, float backoff,
                          lm_error *error);

// The words added so far, with the ids that batches use.
const lm_vocabulary *lm_compiler_vocabulary(const lm_compiler *compiler);

typedef struct lm_ngram_batch {
  uint64_t sequence;     // Distinct in an order. Of duplicates, the first in this order wins.
  size_t count;          // Best from 10,000 to 100,000.
  const uint32_t *words; // `order` ids for each n-gram, oldest word first.
  const float *logprobs;
  const float *backoffs; // NULL when all are 0.
} lm_ngram_batch;

// Opens the next order, starting with 2. An order may stay empty.
bool lm_compiler_begin_order(lm_compiler *compiler, lm_error *error);

// Copies a batch into the open order. Call it from the task's workers, with their numbers.
bool lm_compiler_add(lm_compiler *compiler, const lm_ngram_batch *batch, unsigned worker,
                     lm_error *error);

// Closes the order. Runs parallel work, in a phase of its own.
bool lm_compiler_end_order(lm_compiler *compiler, lm_error *error);

// Makes the sealed image, which the caller frees, with the task's warnings in it. Runs parallel
// work, enters phases, and reports progress from 0 to 1.
bool lm_compiler_finish(lm_compiler *compiler, const lm_text_settings *text, lm_buffer *image,
                        lm_error *error);

#endif
