// A hash set of the bits of floats, with a fixed capacity.
#ifndef LM_COMPILE_VALUE_SET_H
#define LM_COMPILE_VALUE_SET_H

#include "builder/base/memory.h"

// A free cell holds 0, so `key` is the complement of a value. No value has all its bits set.
typedef struct lm_value_cell {
  uint32_t key;
  uint32_t index;
} lm_value_cell;

typedef struct lm_value_set {
  lm_value_cell *cells; // For lm_free.
  size_t cell_count;    // A power of two.
  size_t count;
} lm_value_set;

// Makes a set that stays fast up to `capacity` values, and has room for at least one more.
LM_INLINE bool lm_value_set_init(lm_value_set *set, size_t capacity, lm_error *error) {
  *set = (lm_value_set){.cell_count = (size_t)4 << lm_bit_width(capacity - (capacity > 0))};
  return (set->cells = lm_allocate(set->cell_count, sizeof *set->cells, error)) != NULL;
}

// The cell that holds the value, or the free one that would.
LM_INLINE lm_value_cell *lm_value_set_cell(const lm_value_set *set, uint32_t value) {
  size_t at = (value * UINT64_C(0x9E3779B97F4A7C15) >> 32) & (set->cell_count - 1);
  while (set->cells[at].key != ~value && set->cells[at].key != 0) {
    at = (at + 1) & (set->cell_count - 1);
  }
  return &set->cells[at];
}

LM_INLINE void lm_value_set_add(lm_value_set *set, uint32_t value) {
  lm_value_cell *cell = lm_value_set_cell(set, value);
  if (cell->key == 0) {
    cell->key = ~value;
    set->count++;
  }
}

#endif
