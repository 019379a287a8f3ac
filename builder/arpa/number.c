#include "builder/arpa/number.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "builder/base/lexer.h"
#include "builder/io/identify.h"

enum {
  // The middle between two floats has at most 113 digits, so later ones matter only by not being 0.
  KEPT_DIGITS = 120,
  INTEGER_DIGITS = 18, // These fit in an int64_t.
  EXPONENT_SIZE = 24,
  LARGEST_EXPONENT = 1 << 30,
};

// Those that a double holds exactly.
static const double POWERS_OF_TEN[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                       1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                       1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

// The integer that `digits` spell, times ten to the `exponent`.
typedef struct decimal {
  char digits[KEPT_DIGITS + 1 + EXPONENT_SIZE];
  size_t count;
  int64_t exponent;
} decimal;

static void skip(lm_span *text, size_t count) {
  *text = (lm_span){text->data + count, text->size - count};
}

static bool starts_with_digit(lm_span text) {
  return text.size > 0 && text.data[0] >= '0' && text.data[0] <= '9';
}

static bool take(lm_span *text, char byte) {
  bool found = text->size > 0 && text->data[0] == byte;
  skip(text, found);
  return found;
}

// Takes a sign if there is one, and returns whether it is a minus.
static bool take_sign(lm_span *text) {
  return !take(text, '+') && take(text, '-');
}

// Takes a run of digits, and returns their number.
static size_t take_digits(lm_span *text, decimal *number) {
  size_t taken = 0;
  for (; starts_with_digit(*text); skip(text, 1), taken++) {
    char digit = text->data[0];
    if (number->count > KEPT_DIGITS) {
      number->exponent++;
      if (digit != '0') {
        number->digits[KEPT_DIGITS] = '1';
      }
    } else if (number->count > 0 || digit != '0') {
      number->digits[number->count++] = digit;
    }
  }
  return taken;
}

static bool take_exponent(lm_span *text, decimal *number) {
  if (!take(text, 'e') && !take(text, 'E')) {
    return true;
  }
  bool negative = take_sign(text);
  bool found = starts_with_digit(*text);
  size_t exponent = 0;
  for (; starts_with_digit(*text); skip(text, 1)) {
    exponent = lm_min(exponent * 10 + (size_t)(text->data[0] - '0'), LARGEST_EXPONENT);
  }
  number->exponent += negative ? -(int64_t)exponent : (int64_t)exponent;
  return found;
}

static float round_to_float(decimal *number) {
  size_t leading = lm_min(number->count, INTEGER_DIGITS);
  int64_t integer = 0;
  for (size_t index = 0; index < leading; index++) {
    integer = integer * 10 + (number->digits[index] - '0');
  }
  int64_t decimals = -number->exponent - (int64_t)(number->count - leading);
  if (integer == 0) {
    return 0;
  }
  if (decimals >= 0 && decimals < (int64_t)LM_COUNT_OF(POWERS_OF_TEN)) {
    double estimate = (double)integer / POWERS_OF_TEN[decimals];
    if (lm_rounds_safely(estimate)) {
      return (float)estimate;
    }
  }
  // Without a decimal point, the C library's exact conversion is the same in every locale.
  (void)snprintf(number->digits + number->count, EXPONENT_SIZE, "e%lld",
                 (long long)number->exponent);
  return strtof(number->digits, NULL);
}

// The spellings with # are those of old Microsoft C libraries, which pad them with zeros.
static bool read_name(lm_span text, float *value) {
  if (lm_starts_with_folded(text, "1.#inf") || lm_same_name(text, "inf") ||
      lm_same_name(text, "infinity")) {
    *value = INFINITY;
    return true;
  }
  *value = NAN;
  return lm_starts_with_folded(text, "1.#") || lm_starts_with_folded(text, "nan(") ||
         lm_same_name(text, "nan");
}

bool lm_number_read_any(lm_span field, float *value) {
  bool negative = take_sign(&field);
  lm_span rest = field;
  decimal number;
  number.count = 0;
  number.exponent = 0;
  size_t digits = take_digits(&rest, &number);
  if (take(&rest, '.') || take(&rest, ',')) {
    size_t decimals = take_digits(&rest, &number);
    number.exponent -= (int64_t)decimals;
    digits += decimals;
  }
  if (digits > 0 && take_exponent(&rest, &number) && rest.size == 0) {
    *value = round_to_float(&number);
  } else if (!read_name(field, value)) {
    return false;
  }
  *value = negative ? -*value : *value;
  return true;
}
