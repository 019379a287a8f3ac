// Reads decimal numbers as floats: correctly rounded, and whatever the host's locale.
#ifndef LM_ARPA_NUMBER_H
#define LM_ARPA_NUMBER_H

#include "builder/base/vocabulary.h"

// Reads any spelling: a sign, a point or a comma, an exponent, infinities and NaN. Returns false if
// `field` as a whole is no number.
bool lm_number_read_any(lm_span field, float *value);

// Whether a double that is off by a few units in its last place rounds to the same float as the
// exact number does. That is so unless it lies at the middle between two floats.
LM_INLINE bool lm_rounds_safely(double estimate) {
  enum { DROPPED_BITS = 29, MARGIN = 8 };
  uint64_t dropped = lm_load64(&estimate) & ((UINT64_C(1) << DROPPED_BITS) - 1);
  return dropped - ((UINT64_C(1) << (DROPPED_BITS - 1)) - MARGIN) > 2 * (uint64_t)MARGIN;
}

#define LM_EACH_BYTE(value) (UINT64_C(0x0101010101010101) * (value))

// The number that eight digit values make, the first in the lowest byte.
LM_INLINE uint64_t lm_join_digits(uint64_t digits) {
  uint64_t pairs = (digits * (10 * 256 + 1) >> 8) & UINT64_C(0x00FF00FF00FF00FF);
  uint64_t quads = (pairs * (100 * 65536 + 1) >> 16) & UINT64_C(0x0000FFFF0000FFFF);
  return quads * (10000 * (UINT64_C(1) << 32) + 1) >> 32;
}

// lm_number_read_any, made fast for one digit and up to 15 decimals, and refusing NaN and plus
// infinity. Reads up to 19 bytes from the start of `field`.
LM_INLINE bool lm_number_read(lm_span field, float *value) {
  bool negative = field.data[0] == '-';
  const char *text = field.data + negative;
  size_t length = field.size - negative;
  size_t decimals = length - 2 + (length == 1);
  uint64_t whole = (uint8_t)text[0] - (uint64_t)'0';
  if (decimals < LM_KEY_BYTES && whole <= 9 && ((text[1] == '.') | (length == 1))) {
    uint64_t first = (lm_load64(text + 2) ^ LM_EACH_BYTE('0')) & lm_key_masks[decimals].low;
    uint64_t second = (lm_load64(text + 10) ^ LM_EACH_BYTE('0')) & lm_key_masks[decimals].high;
    uint64_t strays = first | second | (first + LM_EACH_BYTE(6)) | (second + LM_EACH_BYTE(6));
    const uint64_t shift = 100000000;
    uint64_t scaled = (whole * shift + lm_join_digits(first)) * shift + lm_join_digits(second);
    double estimate = (double)(int64_t)scaled * 1e-16;
    if ((strays & LM_EACH_BYTE(0xF0)) == 0 && lm_rounds_safely(estimate)) {
      float magnitude = (float)estimate;
      *value = lm_float_from_bits(lm_load32(&magnitude) | (uint32_t)negative << 31);
      return true;
    }
  }
  return lm_number_read_any(field, value) && *value < __builtin_inff();
}

#endif
