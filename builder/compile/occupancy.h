// Which slots and bases of a double array are taken. All workers share it: they read it without a
// lock, then claim each bit atomically, and go on searching if another worker got there first.
#ifndef LM_COMPILE_OCCUPANCY_H
#define LM_COMPILE_OCCUPANCY_H

#include <stdatomic.h>

#include "builder/compile/cut.h"
#include "builder/compile/place.h"

enum { LM_SEARCH_WORDS = 8, LM_LARGE_PIECE = 512 };

typedef _Atomic uint64_t lm_bitmap;

// Positions count from the first base, so slot s is at position s + bias, and a child's position is
// its base plus its offset.
typedef struct lm_occupancy {
  const lm_cut *cut;
  lm_placement *placement;
  lm_bitmap *slots;
  lm_bitmap *bases;
  size_t capacity; // No search starts past this position.
  size_t stretch;  // How many positions a worker takes for itself at a time.
  char apart[LM_CACHE_LINE];
  atomic_size_t cursor; // Where the sweep of the array has got to.
  atomic_bool overflowed;
} lm_occupancy;

// A worker's own part of a sweep: a pseudo-partition.
typedef struct lm_stretch {
  size_t cursor;
  size_t end;
} lm_stretch;

// Moves on to the next stretch that nobody has, or sets `overflowed`.
LM_INLINE bool lm_next_stretch(lm_occupancy *array, size_t length, lm_stretch *stretch) {
  stretch->cursor = atomic_fetch_add_explicit(&array->cursor, length, memory_order_relaxed);
  stretch->end = lm_min(stretch->cursor + length, array->capacity);
  if (stretch->cursor >= stretch->end) {
    atomic_store(&array->overflowed, true);
  }
  return stretch->cursor < stretch->end;
}

// The 64 bits from `position` on.
LM_INLINE uint64_t lm_bitmap_read(const lm_bitmap *bits, size_t position) {
  const lm_bitmap *word = bits + position / LM_WORD_BITS;
  uint64_t low = atomic_load_explicit(word, memory_order_relaxed);
  uint64_t high = atomic_load_explicit(word + 1, memory_order_relaxed);
  unsigned shift = position % LM_WORD_BITS;
  return low >> shift | high << 1 << (LM_WORD_BITS - 1 - shift);
}

LM_INLINE bool lm_bitmap_claim(lm_bitmap *bits, size_t position) {
  uint64_t bit = UINT64_C(1) << position % LM_WORD_BITS;
  return (atomic_fetch_or_explicit(bits + position / LM_WORD_BITS, bit, memory_order_relaxed) &
          bit) == 0;
}

LM_INLINE void lm_set_base(const lm_occupancy *array, size_t piece, size_t base) {
  if (piece < array->cut->row_count) {
    array->placement->links[piece] = (uint32_t)base;
  } else {
    array->placement->directory[piece - array->cut->row_count] = (uint32_t)base;
  }
}

// Each of these places pieces in one sweep from `cursor`, or sets `overflowed`. The first is for a
// class of pieces with several children, and `fill` is the share of all children that is placed
// when it is done. The second is for the pieces with one child.
bool lm_place_class(lm_task *task, lm_occupancy *array, size_t size_class, double fill,
                    lm_error *error);
bool lm_place_singles(lm_task *task, lm_occupancy *array, lm_error *error);

#endif
