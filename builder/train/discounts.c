#include "builder/train/discounts.h"

#include <math.h>

// Chen and Goodman's estimate: Y = n1 / (n1 + 2 n2), and Dk = k - (k + 1) Y n(k+1) / nk. It is
// never above k. A discount of 0 is refused too, since it could leave a context nothing for unseen
// words.
static uint64_t estimate(const size_t *ngrams, unsigned count) {
  double numerator = (count + 1.0) * (double)ngrams[1] * (double)ngrams[count + 1];
  double denominator = ((double)ngrams[1] + 2.0 * (double)ngrams[2]) * (double)ngrams[count];
  double amount = ngrams[count] > 0 && ngrams[1] > 0 ? count - numerator / denominator : 0;
  return amount > 0 ? (uint64_t)llround(amount * LM_DISCOUNT_ONE) : 0;
}

bool lm_discounts_estimate(const size_t ngrams[LM_DISCOUNT_CLASSES + 2], lm_discounts *discounts) {
  bool usable = true;
  discounts->amounts[0] = 0;
  for (unsigned count = 1; count <= LM_DISCOUNT_CLASSES; count++) {
    discounts->amounts[count] = estimate(ngrams, count);
    usable = usable && discounts->amounts[count] > 0;
  }
  for (unsigned count = 1; !usable && count <= LM_DISCOUNT_CLASSES; count++) {
    discounts->amounts[count] = count * LM_DISCOUNT_ONE / 2;
  }
  return usable;
}
