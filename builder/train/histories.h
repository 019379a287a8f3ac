// The training text as the estimator reads it: backwards, with its sentence markers, and sorted.
//
// A window of the reversed text is a word and its history, newest first. So sorted windows list
// n-grams in the order that the compiler likes, an n-gram without its oldest word is the shorter
// run around it, and its distinct left neighbours are the longer runs within it.
#ifndef LM_TRAIN_HISTORIES_H
#define LM_TRAIN_HISTORIES_H

#include "builder/count/windows.h"

// The ids of the reserved words. <UNK> is one because ARPA readers take it for <unk>, so an export
// that had both would score differently. The compiler's ids start at LM_UNKNOWN_ID.
enum { LM_CAPITAL_UNKNOWN_ID = 1, LM_UNKNOWN_ID, LM_BEGIN_ID, LM_END_ID };

typedef struct lm_histories {
  lm_corpus corpus; // Each sentence is </s>, its words from last to first, <s> and a boundary.
  lm_windows windows;
  // For each window longer than one word, the index of the window that starts at its second.
  uint32_t *contexts;
} lm_histories;

// Reads the documents or the input of `source` with its text settings, and sorts for `order`.
// Enters phases, warns, and reports progress up to `progress`. Free the histories even if this
// fails.
bool lm_histories_read(lm_task *task, lm_corpus_source source, unsigned order, double progress,
                       lm_histories *histories, lm_error *error);

void lm_histories_free(lm_histories *histories);

#endif
