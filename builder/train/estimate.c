#include "builder/train/estimate.h"

enum { COUNTED_CLASSES = LM_DISCOUNT_CLASSES + 2 };

// The unigram runs of the markers. <unk> never occurs, so it has none.
enum { BEGIN_RUN, END_RUN };

// Until the last pass, the estimate's values are the counts, with LM_PRUNED added.
typedef struct estimator {
  const lm_histories *histories;
  const lm_estimate *lower;
  lm_estimate *estimate;
  uint32_t threshold;
  uint32_t *contexts; // For each run: the run of the order below that is its context.
  atomic_size_t kept_count;
  atomic_size_t ngrams_by_count[COUNTED_CLASSES];
} estimator;

LM_INLINE uint32_t count_run(const estimator *self, const lm_run_cursor *at, unsigned order) {
  const lm_windows *windows = &self->histories->windows;
  uint32_t neighbours = 1;
  size_t end = at->index + 1;
  for (; windows->shared[end] >= order; end++) {
    neighbours += windows->shared[end] == order;
  }
  uint32_t occurrences = (uint32_t)(end - at->index);
  // A window ends at the top order or at <s>.
  uint32_t count = windows->lengths[at->index] == order ? occurrences : neighbours;
  if (LM_UNLIKELY(order == 1 && at->number <= END_RUN)) {
    return at->number == BEGIN_RUN ? 0 : count;
  }
  return count | (occurrences <= self->threshold ? LM_PRUNED : 0);
}

static void count_ngrams(void *context, size_t begin, size_t end) {
  estimator *self = context;
  lm_estimate *estimate = self->estimate;
  unsigned order = estimate->order;
  size_t ngrams_by_count[COUNTED_CLASSES + 1] = {0};
  size_t kept_count = 0;
  for (lm_run_cursor at = lm_runs_in(&estimate->runs, begin, end); lm_run_next(&at);) {
    uint32_t value = count_run(self, &at, order);
    estimate->values[at.number] = value;
    ngrams_by_count[lm_min(value & ~LM_PRUNED, COUNTED_CLASSES)]++;
    kept_count += value < LM_PRUNED;
    self->contexts[at.number] = self->histories->contexts[at.index];
  }
  atomic_fetch_add(&self->kept_count, kept_count);
  for (unsigned count = 0; count < COUNTED_CLASSES; count++) {
    atomic_fetch_add(&self->ngrams_by_count[count], ngrams_by_count[count]);
  }
}

// Turns the contexts from windows into runs.
static void find_contexts(const estimator *self, size_t begin, size_t end) {
  const lm_runs runs = self->lower->runs;
  uint32_t *contexts = self->contexts;
  if (self->lower->order == 0) {
    memset(contexts + begin, 0, (end - begin) * sizeof *contexts);
    return;
  }
  for (size_t run = begin; run < end; run++) {
    __builtin_prefetch(
        &runs.blocks[contexts[lm_min(run + LM_COUNT_PREFETCH, end - 1)] / LM_RUN_BLOCK]);
    contexts[run] = (uint32_t)lm_run_around(&runs, contexts[run]);
  }
}

static void add_to_contexts(void *context, size_t begin, size_t end) {
  const estimator *self = context;
  const lm_estimate estimate = *self->estimate;
  const uint32_t *contexts = self->contexts;
  find_contexts(self, begin, end);
  for (size_t run = begin; run < end; run++) {
    __builtin_prefetch(&estimate.followers[contexts[lm_min(run + LM_COUNT_PREFETCH, end - 1)]], 1);
    lm_followers *followers = &estimate.followers[contexts[run]];
    uint32_t value = estimate.values[run];
    if (value == 1) {
      atomic_fetch_add_explicit(&followers->singles, 1, memory_order_relaxed);
      continue;
    }
    uint32_t count = value & ~LM_PRUNED;
    uint64_t taken =
        value == count ? lm_discount(&estimate.discounts, count) : count * LM_DISCOUNT_ONE;
    atomic_fetch_add_explicit(&followers->other_total, count, memory_order_relaxed);
    atomic_fetch_add_explicit(&followers->other_taken, taken, memory_order_relaxed);
  }
}

static void interpolate(void *context, size_t begin, size_t end) {
  const estimator *self = context;
  const lm_estimate estimate = *self->estimate;
  const lm_estimate lower = *self->lower;
  const uint32_t *contexts = self->contexts;
  size_t last_run = estimate.runs.count - 1;
  for (lm_run_cursor at = lm_runs_in(&estimate.runs, begin, end); lm_run_next(&at);) {
    __builtin_prefetch(
        &estimate.followers[contexts[lm_min(at.number + LM_COUNT_PREFETCH, last_run)]]);
    uint32_t count = estimate.values[at.number];
    if (count >= LM_PRUNED) {
      continue;
    }
    const lm_followers *followers = &estimate.followers[contexts[at.number]];
    double shorter = lower.order == 0
                         ? lm_uniform_probability(&estimate)
                         : lm_float_from_bits(lower.values[lm_run_around(&lower.runs, at.index)]);
    // Counts are below 2^31, so these fit the signed type, which converts faster.
    int64_t own = (int64_t)(count * LM_DISCOUNT_ONE - lm_discount(&estimate.discounts, count));
    int64_t taken = (int64_t)lm_followers_taken(followers, &estimate.discounts);
    int64_t total = (int64_t)(lm_followers_total(followers) * LM_DISCOUNT_ONE);
    float probability = (float)(((double)own + (double)taken * shorter) / (double)total);
    estimate.values[at.number] = lm_load32(&probability);
  }
}

static void settle_counts(estimator *self) {
  size_t ngrams_by_count[COUNTED_CLASSES];
  for (unsigned count = 0; count < COUNTED_CLASSES; count++) {
    ngrams_by_count[count] = atomic_load(&self->ngrams_by_count[count]);
  }
  self->estimate->kept_count = atomic_load(&self->kept_count);
  self->estimate->fell_back = !lm_discounts_estimate(ngrams_by_count, &self->estimate->discounts);
}

bool lm_estimate_order(lm_task *task, const lm_histories *histories, const lm_estimate *lower,
                       uint32_t threshold, lm_estimate *estimate, lm_error *error) {
  *estimate = (lm_estimate){.order = lower->order + 1};
  if (!lm_runs_find(task, &histories->windows, estimate->order, &estimate->runs, error)) {
    return false;
  }
  size_t windows = histories->windows.count;
  size_t runs = estimate->runs.count;
  estimator self = {
      .histories = histories, .lower = lower, .estimate = estimate, .threshold = threshold};
  estimate->values = lm_allocate(runs, sizeof *estimate->values, error);
  self.contexts = lm_allocate(runs, sizeof *self.contexts, error);
  bool done = estimate->values != NULL && self.contexts != NULL &&
              lm_for_ranges(task, windows, count_ngrams, &self, error);
  if (done) {
    settle_counts(&self);
    estimate->followers = lm_allocate(lm_max(lower->runs.count, 1), sizeof(lm_followers), error);
    done = estimate->followers != NULL &&
           lm_for_ranges(task, runs, add_to_contexts, &self, error) &&
           lm_for_ranges(task, windows, interpolate, &self, error);
  }
  lm_free(self.contexts);
  return done;
}

void lm_estimate_free(lm_estimate *estimate) {
  lm_free(estimate->runs.blocks);
  lm_free(estimate->values);
  lm_free(estimate->followers);
  *estimate = (lm_estimate){0};
}
