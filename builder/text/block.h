// Classifies 64 bytes of text at a time into masks with one bit for each byte.
#ifndef LM_TEXT_BLOCK_H
#define LM_TEXT_BLOCK_H

#include "builder/base/cpu.h"
#include "builder/text/unicode.h"

#if LM_HAVE_AVX2
#include <immintrin.h>
#endif

enum { LM_BLOCK_BYTES = 64 };

// The bytes of a block that lie in low..high once `fold` is or-ed in. Both bounds are ASCII.
typedef uint64_t lm_block_range(const char *block, uint8_t fold, uint8_t low, uint8_t high);

#define LM_EACH_BYTE UINT64_C(0x0101010101010101)

// Sets the top bit of each byte of `bytes` that lies in low..high, and no other.
LM_INLINE uint64_t lm_bytes_in_range(uint64_t bytes, uint8_t low, uint8_t high) {
  const uint64_t tops = LM_EACH_BYTE * LM_ASCII_LIMIT;
  uint64_t from_low = (bytes | tops) - LM_EACH_BYTE * low;
  uint64_t past_high = (bytes | tops) - LM_EACH_BYTE * (high + 1U);
  return from_low & ~past_high & ~bytes & tops;
}

LM_INLINE uint64_t lm_block_range_portable(const char *block, uint8_t fold, uint8_t low,
                                           uint8_t high) {
  const uint64_t gather_tops = UINT64_C(0x0002040810204081);
  uint64_t mask = 0;
#pragma GCC unroll 8
  for (unsigned at = 0; at < LM_BLOCK_BYTES; at += sizeof(uint64_t)) {
    uint64_t found = lm_bytes_in_range(lm_load64(block + at) | LM_EACH_BYTE * fold, low, high);
    mask |= found * gather_tops >> 56 << at;
  }
  return mask;
}

#if LM_HAVE_AVX2
// Sets each byte of `bytes` that lies in low..high to all ones, and the others to zero.
LM_TARGET_AVX2 LM_INLINE __m256i lm_vector_in_range(__m256i bytes, uint8_t low, uint8_t high) {
  if (low == high) {
    return _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8((char)low));
  }
  __m256i shifted = _mm256_add_epi8(bytes, _mm256_set1_epi8((char)(INT8_MAX - high)));
  return _mm256_cmpgt_epi8(shifted, _mm256_set1_epi8((char)(INT8_MAX - 1 - (high - low))));
}

LM_TARGET_AVX2 LM_INLINE uint64_t lm_block_range_avx2(const char *block, uint8_t fold, uint8_t low,
                                                      uint8_t high) {
  const __m256i *halves = (const __m256i *)block;
  __m256i folding = _mm256_set1_epi8((char)fold);
  __m256i first = _mm256_or_si256(_mm256_loadu_si256(halves), folding);
  __m256i second = _mm256_or_si256(_mm256_loadu_si256(halves + 1), folding);
  return (uint32_t)_mm256_movemask_epi8(lm_vector_in_range(first, low, high)) |
         (uint64_t)(uint32_t)_mm256_movemask_epi8(lm_vector_in_range(second, low, high)) << 32;
}
#endif

LM_INLINE uint64_t lm_block_spaces(lm_block_range *range, const char *block) {
  return range(block, 0, '\t', '\r') | range(block, 0, ' ', ' ');
}

// The place of the lowest set bit. `mask` is not 0.
LM_INLINE unsigned lm_first_bit(uint64_t mask) {
  return (unsigned)__builtin_ctzll(mask);
}

#endif
