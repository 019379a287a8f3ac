// A model's unigrams: as they arrive, and then with their final ids.
#ifndef LM_COMPILE_WORDS_H
#define LM_COMPILE_WORDS_H

#include "builder/base/dictionary.h"
#include "builder/base/task.h"
#include "builder/image/format.h"

// All zeros owns nothing.
typedef struct lm_words {
  lm_dictionary dictionary;
  lm_buffer unigrams; // An lm_unigram for each word, with no link yet.
  uint32_t unknown;
  bool unknown_added;
} lm_words;

// Adds a word that is not there yet.
bool lm_words_append(lm_words *words, lm_span word, float logprob, float backoff, lm_error *error);

// Adds <unk> if it is missing, and warns of that and of missing sentence markers.
bool lm_words_complete(lm_words *words, float unknown_logprob, lm_task *task, lm_error *error);

// Gives the words their final ids, and sets `ids` to the final id of each former one.
bool lm_words_renumber(lm_words *words, uint32_t *ids, const lm_task *task, lm_error *error);

void lm_words_free(lm_words *words);

#endif
