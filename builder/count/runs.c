#include "builder/count/runs.h"

typedef struct finder {
  const lm_windows *windows;
  unsigned words;
  lm_run_block *blocks;
  size_t *offsets;
} finder;

// lm_run_starts for eight windows at once, as the low eight bits. Their bytes are all below 128.
LM_INLINE uint64_t eight_starts(const lm_windows *windows, size_t index, unsigned words) {
  const uint64_t ones = UINT64_C(0x0101010101010101);
  const uint64_t high_bits_together = UINT64_C(0x0002040810204081);
  uint64_t lift = (128 - words) * ones; // Sets the high bit of each byte that is at least `words`.
  uint64_t starts = (lm_load64(windows->lengths + index) + lift) &
                    ~(lm_load64(windows->shared + index) + lift) & 128 * ones;
  return starts * high_bits_together >> 56;
}

static size_t mark_starts(void *context, size_t begin, size_t end) {
  const finder *self = context;
  size_t runs = 0;
  for (size_t first = begin; first < end; first += LM_RUN_BLOCK) {
    size_t count = lm_min(LM_RUN_BLOCK, end - first);
    uint64_t starts = 0;
    size_t bit = 0;
    for (; bit + 8 <= count; bit += 8) {
      starts |= eight_starts(self->windows, first + bit, self->words) << bit;
    }
    for (; bit < count; bit++) {
      starts |= (uint64_t)lm_run_starts(self->windows, first + bit, self->words) << bit;
    }
    self->blocks[first / LM_RUN_BLOCK] = (lm_run_block){starts, runs};
    runs += (size_t)__builtin_popcountll(starts);
  }
  return runs;
}

static void add_offsets(void *context, size_t begin, size_t end) {
  const finder *self = context;
  for (size_t first = begin; first < end; first += LM_RUN_BLOCK) {
    self->blocks[first / LM_RUN_BLOCK].before += self->offsets[begin / LM_COUNT_GRAIN];
  }
}

bool lm_runs_find(lm_task *task, const lm_windows *windows, unsigned words, lm_runs *runs,
                  lm_error *error) {
  runs->blocks = lm_allocate(lm_pieces(windows->count, LM_RUN_BLOCK), sizeof *runs->blocks, error);
  if (runs->blocks == NULL) {
    return false;
  }
  finder self = {windows, words, runs->blocks, NULL};
  self.offsets = lm_scan_ranges(task, windows->count, mark_starts, &self, &runs->count, error);
  bool done =
      self.offsets != NULL && lm_for_ranges(task, windows->count, add_offsets, &self, error);
  lm_free(self.offsets);
  return done;
}
