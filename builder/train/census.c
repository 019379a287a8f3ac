#include "builder/train/census.h"

#include <stdatomic.h>

typedef struct census_taker {
  const lm_windows *windows;
  const uint32_t *thresholds;
  atomic_size_t kept[LM_MAX_ORDER];
} census_taker;

// The most words with which the window at `index` starts a run that is kept, or else its `shared`.
// Thresholds never fall and runs never grow with the order, so the first one dropped ends the
// search.
LM_INLINE unsigned longest_kept(const census_taker *self, size_t index) {
  const uint8_t *shared = self->windows->shared + index;
  unsigned words = shared[0];
  size_t common = self->windows->lengths[index]; // With all of the next `others` windows.
  size_t others = 0;
  while (words < common) {
    if (others < self->thresholds[words]) {
      common = lm_min(common, shared[++others]);
    } else {
      words++;
    }
  }
  return words;
}

static void count_range(void *context, size_t begin, size_t end) {
  census_taker *self = context;
  const lm_windows *windows = self->windows;
  bool pruned = self->thresholds[LM_MAX_ORDER - 1] > 0;
  // A window adds one n-gram to each order above its `shared`, up to its longest kept.
  size_t entering[LM_MAX_ORDER + 1] = {0};
  size_t leaving[LM_MAX_ORDER + 1] = {0};
  for (size_t index = begin; index < end; index++) {
    entering[windows->shared[index]]++;
    leaving[pruned ? longest_kept(self, index) : windows->lengths[index]]++;
  }
  size_t kept = 0;
  for (unsigned below = 0; below < LM_MAX_ORDER; below++) {
    kept += entering[below] - leaving[below];
    atomic_fetch_add(&self->kept[below], kept);
  }
}

bool lm_census_take(lm_task *task, const lm_windows *windows, const uint32_t *thresholds,
                    lm_census *census, lm_error *error) {
  census_taker self = {.windows = windows, .thresholds = thresholds};
  if (!lm_for_ranges(task, windows->count, count_range, &self, error)) {
    return false;
  }
  *census = (lm_census){.order = 1};
  for (unsigned below = 0; below < LM_MAX_ORDER; below++) {
    census->kept[below] = atomic_load(&self.kept[below]);
    census->total += census->kept[below];
    census->order = census->kept[below] > 0 ? below + 1 : census->order;
  }
  return true;
}
