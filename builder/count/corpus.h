// Turns text into integer ids, in parallel, through the one text pipeline. The result is the same
// at any thread count.
#ifndef LM_COUNT_CORPUS_H
#define LM_COUNT_CORPUS_H

#include "builder/base/dictionary.h"
#include "builder/base/task.h"
#include "builder/count/documents.h"
#include "builder/io/input.h"
#include "builder/text/text.h"

// The id that ends a sentence. Its word is the empty one.
enum { LM_BOUNDARY = 0 };

typedef struct lm_corpus_source {
  // One of these two. Reading empties `documents`. Each line of `input` is a document.
  lm_documents *documents;
  lm_input *input;

  const lm_text_settings *text;
  unsigned split_flags; // For lm_splitter_start. Without LM_SPLIT_LINES a document is one sentence.

  // Distinct words that get the ids from 1 up and are dropped from the text. Optional.
  const lm_span *reserved;
  uint32_t reserved_count;
} lm_corpus_source;

typedef struct lm_corpus {
  // After the boundary and the reserved words, ids go by falling count, then by first appearance.
  lm_dictionary words;
  // The documents in order. A sentence has at least one word and is followed by LM_BOUNDARY.
  uint32_t *ids;
  size_t size;           // Of `ids`: the words and one boundary for each sentence.
  size_t sentence_count; // 0 for a corpus without words, which is no error here.
  // Document d has the ids from document_starts[d] up to document_starts[d + 1], perhaps none.
  uint32_t *document_starts;
  size_t document_count;
  size_t dropped_count; // Occurrences of reserved words.
} lm_corpus;

// Runs parallel work and reports progress from 0 to 1; enters no phase. Stops with an error before
// the machine's memory runs out. Free the corpus even if this fails.
bool lm_corpus_read(lm_task *task, const lm_corpus_source *source, lm_corpus *corpus,
                    lm_error *error);

// Frees the arrays and leaves all zeros. A caller may free one earlier and set it to NULL.
void lm_corpus_free(lm_corpus *corpus);

#endif
