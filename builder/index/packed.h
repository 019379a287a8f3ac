// Packed arrays: unsigned integers of one width, side by side from the lowest bit of the first
// byte on. The width is 1 to LM_PACKED_WIDEST bits, or 64. The array is padded with zeros to a
// whole byte and then by LM_PACKED_PADDING bytes, so that one load reads any entry.
#ifndef LM_INDEX_PACKED_H
#define LM_INDEX_PACKED_H

#include "builder/base/task.h"

enum { LM_PACKED_WIDEST = 57, LM_PACKED_PADDING = 8 };

// Where a packed array lies in an image.
typedef struct lm_packed_section {
  uint64_t offset; // In bytes, aligned like any section.
  uint64_t count;
  uint64_t width;
} lm_packed_section;

typedef struct lm_packed {
  const char *bytes;
  size_t count;
  size_t width;
  uint64_t mask;
} lm_packed;

// The bits under `mask` of the field that starts `bit` bits after `bytes`.
LM_INLINE uint64_t lm_packed_field(const char *bytes, size_t bit, uint64_t mask) {
  return lm_load64(bytes + bit / 8) >> bit % 8 & mask;
}

// `index` is below the array's count.
LM_INLINE uint64_t lm_packed_get(const lm_packed *array, size_t index) {
  return lm_packed_field(array->bytes, index * array->width, array->mask);
}

// Appends fields to bytes that it alone writes. Start it as `{bytes}`.
typedef struct lm_packer {
  char *next;
  uint64_t pending;
  unsigned pending_bits;
} lm_packer;

// `value` fits in `width` bits, from 0 to 64.
LM_INLINE void lm_packer_put(lm_packer *packer, uint64_t value, unsigned width) {
  packer->pending |= value << packer->pending_bits;
  packer->pending_bits += width;
  if (packer->pending_bits >= 64) {
    memcpy(packer->next, &packer->pending, sizeof packer->pending);
    packer->next += sizeof packer->pending;
    packer->pending_bits -= 64;
    packer->pending = packer->pending_bits == 0 ? 0 : value >> (width - packer->pending_bits);
  }
}

// Writes what is pending, padded to a whole byte. The packer is then spent.
LM_INLINE void lm_packer_finish(lm_packer *packer) {
  memcpy(packer->next, &packer->pending, lm_pieces(packer->pending_bits, 8));
}

// Values to pack: those of `narrow`, or of `wide` if that is NULL.
typedef struct lm_unpacked {
  const uint32_t *narrow;
  const uint64_t *wide;
  size_t count;
} lm_unpacked;

// Lays out the narrowest array that holds `values`, after the `*end` bytes laid out so far.
lm_packed_section lm_packed_add(size_t *end, const lm_unpacked *values);

// Packs `values` into their section of a zeroed image, as parallel work.
bool lm_packed_write(lm_task *task, const lm_unpacked *values, lm_packed_section section,
                     char *image, lm_error *error);

// Points `array` at an untrusted section. False if that is no packed array within the image.
bool lm_packed_open(lm_packed *array, lm_packed_section section, lm_span image);

#endif
