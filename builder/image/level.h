// One order's double array, as format.h lays it out. Whatever the image holds, nothing here reads
// outside it.
#ifndef LM_IMAGE_LEVEL_H
#define LM_IMAGE_LEVEL_H

#include "builder/image/format.h"

enum {
  LM_LOAD_BITS = 57
}; // What an 8-byte load holds of the bits from anywhere in its first byte.

typedef struct lm_field {
  uint32_t offset; // In bits, from the start of the slot.
  uint32_t load;   // Where its load starts: early enough not to run on into another cache line.
  uint32_t mask;
} lm_field;

typedef struct lm_value_field {
  lm_field field;
  uint32_t raw_bits;
  uint32_t raw_mask;
  const uint32_t *table;
} lm_value_field;

typedef struct lm_level {
  const char *slots;
  const uint32_t *directory;
  uint64_t slot_bits;
  uint64_t reach; // How many bytes past a slot's first the load of its last bits can end.
  uint64_t slot_count;
  uint64_t bias;
  uint64_t limit;           // Of the links that are bases.
  uint64_t directory_count; // Without the extra 0.
  lm_field check;
  lm_field link;
  lm_field rank;
  lm_value_field logprob;
  lm_value_field backoff;
} lm_level;

// Where a child is if it exists: its slot's first bit, and the check that it then has.
typedef struct lm_probe {
  uint64_t at;
  uint64_t check;
} lm_probe;

// The view of a header that is known to fit the image at `bytes`.
lm_level lm_level_view(const lm_level_header *header, const char *bytes);

// `at` is the first bit of a slot, here and below.
LM_INLINE uint32_t lm_level_read(const lm_level *level, uint64_t at, lm_field field) {
  uint64_t bit = at + field.load;
  uint64_t bits = lm_load64(level->slots + (bit >> 3)) >> (bit & 7);
  return (uint32_t)(bits >> (field.offset - field.load)) & field.mask;
}

LM_INLINE uint32_t lm_level_value_bits(const lm_level *level, uint64_t at,
                                       const lm_value_field *value) {
  uint32_t code = lm_level_read(level, at, value->field);
  return value->table[code >> value->raw_bits] | (code & value->raw_mask);
}

LM_INLINE float lm_level_logprob(const lm_level *level, uint64_t at) {
  return lm_float_from_bits(lm_level_value_bits(level, at, &level->logprob));
}

LM_INLINE float lm_level_backoff(const lm_level *level, uint64_t at) {
  return lm_float_from_bits(lm_level_value_bits(level, at, &level->backoff));
}

LM_INLINE bool lm_level_is_filler(const lm_level *level, uint64_t at) {
  return lm_level_value_bits(level, at, &level->logprob) == LM_FILLER;
}

// How a link splits its row. All zeros if it does not.
typedef struct lm_split {
  uint64_t start;
  uint64_t mask; // Of the low bits that choose the part.
  unsigned shift;
} lm_split;

LM_INLINE lm_split lm_level_split(const lm_level *level, uint32_t link) {
  uint64_t is_split = -(uint64_t)(link > level->limit);
  uint64_t code = link - level->limit;
  return (lm_split){code & (code - 1) & is_split, (code ^ (code - 1)) & is_split,
                    (unsigned)((__builtin_ctzll(code | UINT64_C(1) << 32) + 1) & is_split)};
}

LM_INLINE const uint32_t *lm_level_part(const lm_level *level, lm_split split, uint64_t label) {
  return &level->directory[lm_min(split.start + (label & split.mask), level->directory_count)];
}

// The probe for a base that is known. What falls outside the array goes to the extra free slot.
LM_INLINE lm_probe lm_level_probe_base(const lm_level *level, uint64_t base, uint64_t offset) {
  return (lm_probe){lm_min(base + offset - level->bias, level->slot_count) * level->slot_bits,
                    offset + 1};
}

// The probe for the child with `label` of the node with `link`. It has no branch.
LM_INLINE lm_probe lm_level_probe(const lm_level *level, uint32_t link, uint64_t label) {
  lm_split split = lm_level_split(level, link);
  uint64_t is_split = -(split.mask & 1);
  uint64_t base = (*lm_level_part(level, split, label) & is_split) | (link & ~is_split);
  return lm_level_probe_base(level, base, label >> split.shift);
}

LM_INLINE bool lm_level_hit(const lm_level *level, lm_probe probe) {
  return lm_level_read(level, probe.at, (lm_field){0, 0, level->check.mask}) == probe.check;
}

// A slot can straddle two cache lines, so this asks for both ends of what reading it touches.
LM_INLINE void lm_level_prefetch(const lm_level *level, uint64_t at) {
  __builtin_prefetch(level->slots + (at >> 3));
  __builtin_prefetch(level->slots + (at >> 3) + level->reach);
}

#endif
