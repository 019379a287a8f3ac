// Turns the text of a query into the n-grams that its score is a sum over.
#ifndef LM_INDEX_QUERY_H
#define LM_INDEX_QUERY_H

#include "ext/index/runs.h"

typedef struct lm_query {
  lm_span text;
  size_t k;     // The most documents wanted.
  lm_poll poll; // Asked now and then during a long search.
  void *poll_context;
} lm_query;

// A distinct n-gram of the query that the collection has.
typedef struct lm_term {
  lm_run run;
  lm_run prefix;  // All but its last word.
  size_t repeats; // How often it counts. 0 for a word that only selects documents.
} lm_term;

// Replaces the contents of `terms`. Words that the collection lacks are left out first. Then with
// Dirichlet smoothing every n-gram counts, and with jm the longest that ends at each word.
bool lm_query_terms(const lm_query *query, const lm_index *index, lm_splitter *splitter,
                    lm_buffer *terms, lm_error *error);

#endif
