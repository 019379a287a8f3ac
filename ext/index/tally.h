// Counts an n-gram, and its context, in each document that holds it.
#ifndef LM_INDEX_TALLY_H
#define LM_INDEX_TALLY_H

#include "ext/index/runs.h"

// Documents with a count for each, in order of arrival.
typedef struct lm_counts {
  size_t size;
  uint32_t *documents;
  uint32_t *counts;
  uint32_t *places; // Where a document is, if it is here at all; so nothing needs clearing.
} lm_counts;

// Scratch memory for one thread. Starts as all zeros.
typedef struct lm_tally {
  const lm_index *index;
  size_t capacity; // In documents.
  lm_counts found;
  uint32_t *context_counts; // Beside `found.counts`.

  // The latest context: its counts in all documents once they were worth making, and until then
  // the words that were read instead.
  lm_run context;
  lm_counts whole_context;
  size_t words_read;
} lm_tally;

// Makes the tally ready for an index, keeping its memory if that is enough.
bool lm_tally_bind(lm_tally *tally, const lm_index *index, lm_error *error);
void lm_tally_free(lm_tally *tally);

// Sets `found` for a run of at least one word. Its documents rise if the run has one word or
// `order` of them.
bool lm_tally_run(lm_tally *tally, lm_run run, lm_error *error);

// Sets `context_counts` for the documents found. `context` is from lm_run_as_context.
void lm_tally_context(lm_tally *tally, lm_run context);

#endif
