// The counting engine. A word's window is the ids from its position on: `order` of them, or fewer
// where its sentence ends. Once the windows are sorted, the occurrences of any n-gram of up to
// `order` words stand together, so every count is the length of a run:
//
//   a run of n words starts at index i   when shared[i] < n && lengths[i] >= n,
//   and goes on over the indexes j > i   while shared[j] >= n.
#ifndef LM_COUNT_WINDOWS_H
#define LM_COUNT_WINDOWS_H

#include "builder/count/corpus.h"
#include "builder/count/primitives.h"

// Sorted by ids. A window comes before those that extend it, and equal ones come by position: a
// run of `order` words is in document order, and a shorter run needs lm_segmented_sort for that.
typedef struct lm_windows {
  size_t count;        // One for each word; boundaries have none.
  uint32_t *positions; // Where each starts in the ids.
  uint8_t *lengths;    // Its words, from 1 to `order`.
  uint8_t *shared;     // Leading words in common with the one before. 0 at index 0 and at `count`.
} lm_windows;

// For each id. The result keeps 6 of them.
enum { LM_WINDOWS_PEAK_BYTES = 17 };

// Sorts the windows of `corpus->ids` by prefix doubling, for an order from 1 to LM_MAX_ORDER.
// Runs parallel work and reports progress from 0 to 1; enters no phase. Free the windows even if
// this fails.
bool lm_windows_sort(lm_task *task, const lm_corpus *corpus, unsigned order, lm_windows *windows,
                     lm_error *error);

// Frees the arrays and leaves all zeros.
void lm_windows_free(lm_windows *windows);

LM_INLINE bool lm_run_starts(const lm_windows *windows, size_t index, unsigned words) {
  return (windows->shared[index] < words) & (windows->lengths[index] >= words);
}

#endif
