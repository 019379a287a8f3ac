// Chooses how one order's log probabilities or back-offs are stored in its slots: the table and the
// field of format.h.
#ifndef LM_COMPILE_CODEC_H
#define LM_COMPILE_CODEC_H

#include "builder/base/task.h"
#include "builder/compile/codebook.h"
#include "builder/compile/value_set.h"

enum { LM_MANTISSA_BITS = 23, LM_EXPONENTS = 1 << (32 - LM_MANTISSA_BITS) };

// All zeros owns nothing.
typedef struct lm_codec {
  enum { LM_CODEC_LISTED, LM_CODEC_SPLIT, LM_CODEC_ROUNDED } kind;
  unsigned index_bits;
  unsigned raw_bits;
  uint32_t *table; // 2^index_bits entries.
  size_t table_count;

  lm_value_set listed;              // LISTED: every value is in the table. This has its index.
  uint16_t exponents[LM_EXPONENTS]; // SPLIT: the index of each sign and exponent.
} lm_codec;

// `values` is NULL when all are 0. With a `quantize` of 0 the codec is lossless; otherwise its
// field has at most that many bits. Free `codec` even if this fails.
bool lm_codec_choose(lm_task *task, const uint32_t *values, size_t count, unsigned quantize,
                     lm_codec *codec, lm_error *error);
void lm_codec_free(lm_codec *codec);

// The field for one of the values that the codec was chosen for.
LM_INLINE uint32_t lm_codec_encode(const lm_codec *codec, uint32_t value) {
  switch (codec->kind) {
  case LM_CODEC_SPLIT:
    return (uint32_t)codec->exponents[value >> LM_MANTISSA_BITS] << LM_MANTISSA_BITS |
           (value & ((UINT32_C(1) << LM_MANTISSA_BITS) - 1));
  case LM_CODEC_LISTED:
    return lm_value_set_cell(&codec->listed, value)->index;
  default:
    return lm_codebook_nearest(codec->table, codec->table_count, value);
  }
}

#endif
