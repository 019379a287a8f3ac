#include "ext/index/hits.h"

typedef enum heap_top { BEST, WORST } heap_top;

LM_INLINE bool is_better(lm_hit left, lm_hit right) {
  return left.score > right.score || (left.score == right.score && left.document < right.document);
}

LM_INLINE bool goes_above(lm_hit left, lm_hit right, heap_top top) {
  return top == BEST ? is_better(left, right) : is_better(right, left);
}

// Puts `hit` at `place` in a heap, or as far below as it belongs.
static void sink(lm_hits heap, size_t place, lm_hit hit, heap_top top) {
  for (size_t child = 2 * place + 1; child < heap.count; child = 2 * place + 1) {
    child += child + 1 < heap.count && goes_above(heap.items[child + 1], heap.items[child], top);
    if (!goes_above(heap.items[child], hit, top)) {
      break;
    }
    heap.items[place] = heap.items[child];
    place = child;
  }
  heap.items[place] = hit;
}

static void make_heap(lm_hits heap, heap_top top) {
  for (size_t place = heap.count / 2; place-- > 0;) {
    sink(heap, place, heap.items[place], top);
  }
}

void lm_hits_keep_best(lm_hits *hits, size_t k) {
  lm_hits kept = {hits->items, lm_min(hits->count, k)};
  if (kept.count > 0 && kept.count < hits->count) {
    make_heap(kept, WORST);
    for (size_t place = kept.count; place < hits->count; place++) {
      if (is_better(hits->items[place], kept.items[0])) {
        sink(kept, 0, hits->items[place], WORST);
      }
    }
  }
  make_heap(kept, BEST);
  *hits = kept;
}

void lm_hits_advance(lm_hits *hits) {
  hits->count--;
  sink(*hits, 0, hits->items[hits->count], BEST);
}
