// Puts scored documents in order: by falling score, and then by rising number.
#ifndef LM_INDEX_HITS_H
#define LM_INDEX_HITS_H

#include "builder/base/basics.h"

typedef struct lm_hit {
  double score;
  uint32_t document;
} lm_hit;

// A hit finds its rank only when it is asked for, so a reader who stops early pays for no full
// sort.
typedef struct lm_hits {
  lm_hit *items; // A heap of `unranked` hits, and then the ranked ones with the best last.
  size_t count;
  size_t unranked;
} lm_hits;

// The best `k` of `items`, which it reorders and borrows.
lm_hits lm_hits_select(lm_hit *items, size_t count, size_t k);

// The hit with a rank below `count`; 0 is the best.
lm_hit lm_hits_at(lm_hits *hits, size_t rank);

#endif
