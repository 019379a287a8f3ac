// Limits, small types and helpers that every part shares.
#ifndef LM_BASE_BASICS_H
#define LM_BASE_BASICS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__ || __SIZEOF_POINTER__ != 8
#error "sqlite-lm needs a little-endian 64-bit machine"
#endif

#define LM_VERSION "0.1.0"

enum {
  LM_MAX_ORDER = 32,
  LM_MAX_THREADS = 1024,
  LM_MAX_WORDS = 1 << 28,      // Distinct words in a model or an index.
  LM_MAX_WORD_BYTES = 1 << 24, // Of a word in a model. A longer one in scored text is unknown.
  LM_MAX_NGRAMS = 2000000000,  // In one order.
  LM_CACHE_LINE = 64,
  LM_WORD_BITS = 64, // Of a word in a bitmap.
};

#define LM_INLINE static inline __attribute__((always_inline))
#define LM_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define LM_COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

// Borrowed bytes, which need not end in a NUL.
typedef struct lm_span {
  const char *data;
  size_t size;
} lm_span;

LM_INLINE size_t lm_min(size_t left, size_t right) {
  return left < right ? left : right;
}

LM_INLINE size_t lm_max(size_t left, size_t right) {
  return left > right ? left : right;
}

// How many pieces of `size` it takes to cover `count`.
LM_INLINE size_t lm_pieces(size_t count, size_t size) {
  return (count + size - 1) / size;
}

// How many bits it takes to write `value`.
LM_INLINE unsigned lm_bit_width(uint64_t value) {
  return value == 0 ? 0 : 64 - (unsigned)__builtin_clzll(value);
}

// Unaligned loads.
LM_INLINE uint32_t lm_load32(const void *bytes) {
  uint32_t value;
  memcpy(&value, bytes, sizeof value);
  return value;
}

LM_INLINE uint64_t lm_load64(const void *bytes) {
  uint64_t value;
  memcpy(&value, bytes, sizeof value);
  return value;
}

LM_INLINE float lm_float_from_bits(uint32_t bits) {
  float value;
  memcpy(&value, &bits, sizeof value);
  return value;
}

#endif
