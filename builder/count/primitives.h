// The data-parallel steps that counting is made of. Each splits its work by elements, runs as
// parallel work of the task, can be cancelled, and gives the same result at any thread count.
// Counts are below 2^32.
#ifndef LM_COUNT_PRIMITIVES_H
#define LM_COUNT_PRIMITIVES_H

#include "builder/base/sort.h"
#include "builder/base/task.h"

// The elements in one item of parallel work, and how far ahead a loop prefetches.
enum { LM_COUNT_GRAIN = 1 << 16, LM_COUNT_PREFETCH = 32 };

// --- Scan and compact ---

// How many outputs the elements from `begin` up to `end` make.
typedef size_t (*lm_range_tally)(void *context, size_t begin, size_t end);

// Tallies each range of LM_COUNT_GRAIN elements and returns the running totals, for lm_free: entry
// `begin / LM_COUNT_GRAIN` is the sum of the ranges before that one. `*total` is the sum of all.
// To compact or expand, follow it with lm_for_ranges, writing from there.
size_t *lm_scan_ranges(lm_task *task, size_t count, lm_range_tally tally, void *context,
                       size_t *total, lm_error *error);

// lm_parallel_ranges at LM_COUNT_GRAIN, for a loop that cannot fail.
typedef void (*lm_range_loop)(void *context, size_t begin, size_t end);
bool lm_for_ranges(lm_task *task, size_t count, lm_range_loop loop, void *context, lm_error *error);

// --- Sorting ---

// The halves of an lm_pair().
LM_INLINE uint32_t lm_pair_key(uint64_t pair) {
  return (uint32_t)(pair >> 32);
}

LM_INLINE uint32_t lm_pair_value(uint64_t pair) {
  return (uint32_t)pair;
}

typedef struct lm_pairs {
  uint64_t *items;
  uint64_t *scratch; // As long as `items`. Its contents are lost.
  size_t count;
  unsigned key_bits; // Every key is below 2 ^ key_bits.
} lm_pairs;

// Sorts by key. Pairs with equal keys keep their order.
bool lm_radix_sort(lm_task *task, const lm_pairs *pairs, lm_error *error);

// The same within each segment. A segment starts at 0 and wherever shared[index] < depth.
bool lm_segmented_sort(lm_task *task, const lm_pairs *pairs, const uint8_t *shared, unsigned depth,
                       lm_error *error);

#endif
