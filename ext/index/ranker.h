// Ranks documents by the likelihood of a query. docs/search.md gives the two formulas.
#ifndef LM_INDEX_RANKER_H
#define LM_INDEX_RANKER_H

#include "ext/index/hits.h"
#include "ext/index/query.h"
#include "ext/index/tally.h"

// Scratch memory for one thread and one index. All zeros can be freed.
typedef struct lm_ranker {
  lm_tally tally;
  lm_splitter *splitter;
  lm_buffer terms;
  lm_hit *hits;     // The documents met so far.
  uint32_t *places; // Where a document is among them, if it is there at all.
} lm_ranker;

// Free the ranker even if this fails.
bool lm_ranker_init(lm_ranker *ranker, const lm_index *index, lm_error *error);
void lm_ranker_free(lm_ranker *ranker);

// Scores every document that holds a word of the query, in log10, and keeps the best as
// lm_hits_keep_best does. The hits lie in the ranker until its next search.
bool lm_ranker_search(lm_ranker *ranker, const lm_query *query, lm_hits *hits, lm_error *error);

#endif
