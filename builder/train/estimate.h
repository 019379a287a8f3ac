// Interpolated modified Kneser-Ney, one order at a time:
//
//   p(w | h) = (count(h w) - discount) / total(h) + gamma(h) p(w | h without its oldest word)
//
// where gamma(h) is what the discounts and pruning took from h's n-grams, over total(h). An
// n-gram's count is its number of distinct left neighbours; at the top order and after <s>, its
// occurrences.
#ifndef LM_TRAIN_ESTIMATE_H
#define LM_TRAIN_ESTIMATE_H

#include <stdatomic.h>

#include "builder/count/runs.h"
#include "builder/train/discounts.h"
#include "builder/train/histories.h"

// Marks a pruned n-gram's value. No count reaches this bit, and no probability has a sign.
#define LM_PRUNED (UINT32_C(1) << 31)

// What the n-grams that continue one context add up to. Most are kept with a count of 1; those have
// a field of their own, so that they cost one atomic addition.
typedef struct lm_followers {
  atomic_uint_least32_t singles;
  atomic_uint_least32_t other_total;
  atomic_uint_least64_t other_taken; // In LM_DISCOUNT_ONE.
} lm_followers;

// The n-grams of one order. All zeros is the order 0, on which the first is estimated.
typedef struct lm_estimate {
  unsigned order;
  lm_runs runs;
  size_t kept_count;
  uint32_t *values; // For each run: the bits of its probability, a float, or LM_PRUNED.
  lm_discounts discounts;
  bool fell_back;          // To the default discounts.
  lm_followers *followers; // For each run of the order below; for the unigrams, one.
} lm_estimate;

// Estimates the order above `lower`, without the n-grams that occur `threshold` times or fewer.
// Runs parallel work. Free the estimate even if this fails.
bool lm_estimate_order(lm_task *task, const lm_histories *histories, const lm_estimate *lower,
                       uint32_t threshold, lm_estimate *estimate, lm_error *error);

// Frees the arrays and leaves all zeros.
void lm_estimate_free(lm_estimate *estimate);

LM_INLINE uint32_t lm_followers_total(const lm_followers *followers) {
  return atomic_load_explicit(&followers->singles, memory_order_relaxed) +
         atomic_load_explicit(&followers->other_total, memory_order_relaxed);
}

// In LM_DISCOUNT_ONE.
LM_INLINE uint64_t lm_followers_taken(const lm_followers *followers,
                                      const lm_discounts *discounts) {
  return atomic_load_explicit(&followers->singles, memory_order_relaxed) * discounts->amounts[1] +
         atomic_load_explicit(&followers->other_taken, memory_order_relaxed);
}

// gamma for a run of the order below `estimate`. It is 1 for one that nothing continues.
LM_INLINE double lm_estimate_gamma(const lm_estimate *estimate, size_t context) {
  const lm_followers *followers = &estimate->followers[context];
  uint64_t total = lm_followers_total(followers) * LM_DISCOUNT_ONE;
  return total == 0 ? 1
                    : (double)lm_followers_taken(followers, &estimate->discounts) / (double)total;
}

// What the unigrams back off to: an even share for each word, <unk> too, but <s>.
LM_INLINE double lm_uniform_probability(const lm_estimate *unigrams) {
  return 1 / (double)unigrams->kept_count;
}

#endif
