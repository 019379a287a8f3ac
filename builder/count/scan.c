#include "builder/count/primitives.h"

#include "builder/base/memory.h"

typedef struct range_job {
  lm_range_loop loop;
  lm_range_tally tally;
  void *context;
  size_t *tallies;
} range_job;

static bool run_range(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  (void)worker;
  (void)error;
  const range_job *job = context;
  if (job->tally != NULL) {
    job->tallies[begin / LM_COUNT_GRAIN] = job->tally(job->context, begin, end);
  } else {
    job->loop(job->context, begin, end);
  }
  return true;
}

bool lm_for_ranges(lm_task *task, size_t count, lm_range_loop loop, void *context,
                   lm_error *error) {
  range_job job = {.loop = loop, .context = context};
  return lm_parallel_ranges(task, count, LM_COUNT_GRAIN, run_range, &job, error);
}

size_t *lm_scan_ranges(lm_task *task, size_t count, lm_range_tally tally, void *context,
                       size_t *total, lm_error *error) {
  size_t ranges = lm_pieces(count, LM_COUNT_GRAIN);
  size_t *tallies = lm_allocate(ranges, sizeof *tallies, error);
  range_job job = {.tally = tally, .context = context, .tallies = tallies};
  if (tallies == NULL || !lm_parallel_ranges(task, count, LM_COUNT_GRAIN, run_range, &job, error)) {
    lm_free(tallies);
    return NULL;
  }
  *total = 0;
  for (size_t range = 0; range < ranges; range++) {
    size_t own = tallies[range];
    tallies[range] = *total;
    *total += own;
  }
  return tallies;
}
