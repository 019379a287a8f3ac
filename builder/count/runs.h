// Numbers the distinct n-grams of one length among sorted windows: a bit for each window that
// starts a run, with running totals, so that the run around any window is found in one step.
#ifndef LM_COUNT_RUNS_H
#define LM_COUNT_RUNS_H

#include "builder/count/windows.h"

enum { LM_RUN_BLOCK = 64 };

typedef struct lm_run_block {
  uint64_t starts;
  uint64_t before; // Runs that start in earlier blocks.
} lm_run_block;

typedef struct lm_runs {
  size_t count;
  lm_run_block *blocks; // For lm_free.
} lm_runs;

// Finds the runs of `words` words, at least 1. Runs parallel work. Free the blocks even if it
// fails.
bool lm_runs_find(lm_task *task, const lm_windows *windows, unsigned words, lm_runs *runs,
                  lm_error *error);

// The number of the run that holds the window at `index`, which must be long enough to be in one.
LM_INLINE size_t lm_run_around(const lm_runs *runs, size_t index) {
  lm_run_block block = runs->blocks[index / LM_RUN_BLOCK];
  uint64_t starts_so_far = block.starts << (LM_RUN_BLOCK - 1 - index % LM_RUN_BLOCK);
  return block.before + (size_t)__builtin_popcountll(starts_so_far) - 1;
}

// Visits the runs that start in one range of lm_for_ranges:
//   for (lm_run_cursor at = lm_runs_in(runs, begin, end); lm_run_next(&at);) { ... }
typedef struct lm_run_cursor {
  size_t number; // Of the run.
  size_t index;  // Of its first window.
  const lm_run_block *blocks;
  size_t block;
  size_t last_block;
  uint64_t starts;
} lm_run_cursor;

LM_INLINE lm_run_cursor lm_runs_in(const lm_runs *runs, size_t begin, size_t end) {
  size_t block = begin / LM_RUN_BLOCK;
  return (lm_run_cursor){.number = runs->blocks[block].before - 1,
                         .blocks = runs->blocks,
                         .block = block,
                         .last_block = (end - 1) / LM_RUN_BLOCK,
                         .starts = runs->blocks[block].starts};
}

LM_INLINE bool lm_run_next(lm_run_cursor *at) {
  while (at->starts == 0) {
    if (at->block == at->last_block) {
      return false;
    }
    at->starts = at->blocks[++at->block].starts;
  }
  at->index = at->block * LM_RUN_BLOCK + (size_t)__builtin_ctzll(at->starts);
  at->starts &= at->starts - 1;
  at->number++;
  return true;
}

#endif
