// Sorts integers on one thread, in place.
#ifndef LM_BASE_SORT_H
#define LM_BASE_SORT_H

#include "builder/base/basics.h"

// To sort by a 32-bit key and carry a 32-bit value along, sort lm_pair(key, value).
LM_INLINE uint64_t lm_pair(uint32_t key, uint32_t value) {
  return (uint64_t)key << 32 | value;
}

// A key that rises with the float whose bits are given.
LM_INLINE uint32_t lm_float_key(uint32_t bits) {
  return bits >> 31 ? ~bits : bits | UINT32_C(1) << 31;
}

// Ascending, in linear time.
void lm_sort(uint64_t *items, size_t count);

#endif
