// Codebooks for quantised values. Zero, minus infinity and the filler's mark stay exact.
#ifndef LM_COMPILE_CODEBOOK_H
#define LM_COMPILE_CODEBOOK_H

#include "builder/base/memory.h"
#include "builder/base/sort.h"

// Fills `table`, which has room for `*table_count` entries, in rising order and sets that count.
// It is fitted to a sample of `values` and to all `landmarks`: a value near each one that occurs,
// so that rare ones are not rounded far.
bool lm_codebook_make(const uint32_t *values, size_t count, const uint32_t *landmarks,
                      size_t landmark_count, uint32_t *table, size_t *table_count, lm_error *error);

// The index of the entry that is nearest to `value`.
LM_INLINE uint32_t lm_codebook_nearest(const uint32_t *table, size_t count, uint32_t value) {
  uint32_t key = lm_float_key(value);
  size_t low = 0;
  for (size_t size = count; size > 1; size -= size / 2) {
    low += size / 2 & -(size_t)(lm_float_key(table[low + size / 2]) <= key);
  }
  float number = lm_float_from_bits(value);
  float below = number - lm_float_from_bits(table[low]);
  float above = lm_float_from_bits(table[lm_min(low + 1, count - 1)]) - number;
  // Comparisons with NaN are false, which keeps the exact entries and never picks the filler's.
  return (uint32_t)(low + (above < below && low + 1 < count));
}

#endif
