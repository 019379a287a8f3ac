#include "builder/arpa/decimal.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "builder/arpa/number.h"

enum {
  FRACTION_BITS = 23,
  EXPONENT_BIAS = 127,
  MOST_DIGITS = 9,    // That any float needs.
  LARGEST_SHIFT = 56, // From 2^-33 up to 2^23, floats are written with integers alone.
  LOG10_OF_2_IN_1024THS = 308,
};

__extension__ typedef unsigned __int128 wide;

static uint64_t power_of_ten(unsigned exponent) {
  static const uint32_t POWERS[] = {1,      10,      100,      1000,      10000,
                                    100000, 1000000, 10000000, 100000000, 1000000000};
  return (uint64_t)POWERS[exponent / 2] * POWERS[exponent - exponent / 2];
}

// Writes `digits` with a point before the last `decimals` of them.
static char *write_fixed(char *text, uint64_t digits, unsigned decimals) {
  unsigned count = decimals + 1;
  while (count <= MOST_DIGITS && digits >= power_of_ten(count)) {
    count++;
  }
  char *end = text + count + (decimals > 0);
  char *next = end;
  for (unsigned place = 0; place < count; place++, digits /= 10) {
    if (place == decimals && decimals > 0) {
      *--next = '.';
    }
    *--next = (char)('0' + digits % 10);
  }
  return end;
}

// Writes `mantissa` / 2^`shift`. The decimals that read back to it lie strictly between the middles
// to its neighbours. This drops digits for as long as one of them is left.
static char *write_usual(char *text, uint32_t mantissa, unsigned shift) {
  unsigned decimals = shift * LOG10_OF_2_IN_1024THS / 1024 + 2;
  uint64_t quarters = (uint64_t)mantissa * 4;
  uint64_t below = mantissa == 1U << FRACTION_BITS ? 1 : 2; // Floats are denser below a power of 2.
  wide scale = power_of_ten(decimals);
  uint64_t lowest = (uint64_t)((quarters - below) * scale >> (shift + 2)) + 1;
  uint64_t highest = (uint64_t)(((quarters + 2) * scale - 1) >> (shift + 2));
  while (decimals > 0 && (lowest + 9) / 10 <= highest / 10) {
    lowest = (lowest + 9) / 10;
    highest /= 10;
    decimals--;
  }
  uint64_t nearest = ((uint64_t)((wide)mantissa * power_of_ten(decimals) >> (shift - 1)) + 1) / 2;
  return write_fixed(text, lm_min(lm_max(nearest, lowest), highest), decimals);
}

// Writes a very small or very large number with an exponent, by trying ever more digits.
static char *write_rare(char *text, float value) {
  int size = 0;
  for (unsigned decimals = 0; decimals < MOST_DIGITS; decimals++) {
    char rounded[LM_DECIMAL_SIZE]; // With the locale's decimal point, which is skipped.
    (void)snprintf(rounded, sizeof rounded, "%.*e", (int)decimals, (double)value);
    const char *mark = strrchr(rounded, 'e');
    uint64_t digits =
        (uint64_t)(rounded[0] - '0') * power_of_ten(decimals) + strtoull(mark - decimals, NULL, 10);
    // At a power of two, the next decimal up can read back where the nearest does not.
    for (uint64_t candidate = digits; candidate <= digits + 1; candidate++) {
      size = (int)(write_fixed(text, candidate, decimals) - text);
      size += snprintf(text + size, LM_DECIMAL_SIZE - (size_t)size, "%s", mark);
      float back = 0;
      if (lm_number_read_any((lm_span){text, (size_t)size}, &back) && back == value) {
        return text + size;
      }
    }
  }
  return text + size;
}

char *lm_decimal_write(char *text, float value) {
  if (value < 0) {
    *text++ = '-';
    value = -value;
  }
  if (value == 0 || !isfinite(value)) {
    return stpcpy(text, value == 0 ? "0" : isnan(value) ? "nan" : "inf");
  }
  uint32_t bits = lm_load32(&value);
  unsigned shift = EXPONENT_BIAS + FRACTION_BITS - (bits >> FRACTION_BITS);
  uint32_t mantissa = (bits & ((1U << FRACTION_BITS) - 1)) | 1U << FRACTION_BITS;
  return shift >= 1 && shift <= LARGEST_SHIFT ? write_usual(text, mantissa, shift)
                                              : write_rare(text, value);
}
