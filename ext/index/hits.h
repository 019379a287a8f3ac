// Puts scored documents in order: by falling score, and then by rising number.
#ifndef LM_INDEX_HITS_H
#define LM_INDEX_HITS_H

#include "builder/base/basics.h"

typedef struct lm_hit {
  double score;
  uint32_t document;
} lm_hit;

typedef struct lm_hits {
  lm_hit *items;
  size_t count;
} lm_hits;

// Drops all but the best `k` and puts the best one first. The others find their place only when
// their turn comes, so that a reader who stops early pays for no full sort.
void lm_hits_keep_best(lm_hits *hits, size_t k);

// Drops the first hit, of at least one, and puts the next best first.
void lm_hits_advance(lm_hits *hits);

#endif
