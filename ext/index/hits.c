#include "ext/index/hits.h"

typedef enum heap_top { BEST, WORST } heap_top;

LM_INLINE bool is_better(lm_hit left, lm_hit right) {
  return left.score > right.score || (left.score == right.score && left.document < right.document);
}

LM_INLINE bool goes_above(lm_hit left, lm_hit right, heap_top top) {
  return top == BEST ? is_better(left, right) : is_better(right, left);
}

// Puts `hit` at `place` in a heap of `count`, or as far below as it belongs.
static void sink(lm_hit *heap, size_t count, size_t place, lm_hit hit, heap_top top) {
  for (size_t child = 2 * place + 1; child < count; child = 2 * place + 1) {
    child += child + 1 < count && goes_above(heap[child + 1], heap[child], top);
    if (!goes_above(heap[child], hit, top)) {
      break;
    }
    heap[place] = heap[child];
    place = child;
  }
  heap[place] = hit;
}

static void make_heap(lm_hit *heap, size_t count, heap_top top) {
  for (size_t place = count / 2; place-- > 0;) {
    sink(heap, count, place, heap[place], top);
  }
}

lm_hits lm_hits_select(lm_hit *items, size_t count, size_t k) {
  size_t kept = lm_min(count, k);
  if (kept > 0 && kept < count) {
    make_heap(items, kept, WORST);
    for (size_t place = kept; place < count; place++) {
      if (is_better(items[place], items[0])) {
        sink(items, kept, 0, items[place], WORST);
      }
    }
  }
  make_heap(items, kept, BEST);
  return (lm_hits){items, kept, kept};
}

lm_hit lm_hits_at(lm_hits *hits, size_t rank) {
  size_t place = hits->count - 1 - rank;
  while (hits->unranked > place) {
    lm_hit best = hits->items[0];
    hits->unranked--;
    sink(hits->items, hits->unranked, 0, hits->items[hits->unranked], BEST);
    hits->items[hits->unranked] = best;
  }
  return hits->items[place];
}
