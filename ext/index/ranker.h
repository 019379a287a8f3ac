// Ranks documents by the likelihood of a query. docs/search.md gives the two formulas.
#ifndef LM_INDEX_RANKER_H
#define LM_INDEX_RANKER_H

#include "ext/index/hits.h"
#include "ext/index/query.h"
#include "ext/index/tally.h"

// Scratch memory for one thread. Starts as all zeros.
typedef struct lm_ranker {
  lm_tally tally;
  lm_splitter *splitter;
  lm_buffer terms;
  size_t capacity;  // In documents.
  lm_hit *hits;     // The documents met so far.
  uint32_t *places; // Where a document is among them, if it is there at all.
} lm_ranker;

// Makes the ranker and its tally ready for an index, keeping their memory if that is enough.
bool lm_ranker_bind(lm_ranker *ranker, const lm_index *index, lm_error *error);
void lm_ranker_free(lm_ranker *ranker);

// Scores every document that holds a word of the query, in log10, and keeps the best.
// The hits lie in the ranker until its next search.
bool lm_ranker_search(lm_ranker *ranker, const lm_query *query, lm_hits *hits, lm_error *error);

#endif
