// The three discounts of one order of modified Kneser-Ney.
#ifndef LM_TRAIN_DISCOUNTS_H
#define LM_TRAIN_DISCOUNTS_H

#include "builder/base/basics.h"

// Discounts are fixed-point numbers, so that their sums are exact in whatever order threads add.
#define LM_DISCOUNT_ONE (UINT64_C(1) << 32)

enum { LM_DISCOUNT_CLASSES = 3 };

// `amounts[k]` is taken from a count of k, the last also from higher counts. `amounts[0]` is 0.
typedef struct lm_discounts {
  uint64_t amounts[LM_DISCOUNT_CLASSES + 1];
} lm_discounts;

// `ngrams[k]` is how many n-grams have the count k. Where these do not give discounts within their
// bounds, sets 0.5, 1 and 1.5 and returns false.
bool lm_discounts_estimate(const size_t ngrams[LM_DISCOUNT_CLASSES + 2], lm_discounts *discounts);

LM_INLINE uint64_t lm_discount(const lm_discounts *discounts, uint32_t count) {
  return discounts->amounts[lm_min(count, LM_DISCOUNT_CLASSES)];
}

#endif
