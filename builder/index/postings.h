// Inverts a corpus: for each word, the documents that hold it, coded as format.h says.
#ifndef LM_INDEX_POSTINGS_H
#define LM_INDEX_POSTINGS_H

#include "builder/count/corpus.h"

// The sections of the same names in format.h, before packing.
typedef struct lm_postings {
  char *bytes;
  size_t size; // With the padding.
  uint64_t *posting_starts;
  uint32_t *run_starts;
  uint32_t *holders;
  uint32_t *distinct;
} lm_postings;

// Each sentence of the corpus counts as a document. Runs parallel work and reports progress from 0
// to 1. Free the postings even if this fails.
bool lm_postings_build(lm_task *task, const lm_corpus *corpus, lm_postings *postings,
                       lm_error *error);

void lm_postings_free(lm_postings *postings);

#endif
