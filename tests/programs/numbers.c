// Checks the ARPA number reader and writer against the C library, and prints the disagreements.
//
//   numbers read|write STRIDE    tries every STRIDE-th float, and those around each power of two
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "builder/arpa/decimal.h"
#include "builder/arpa/number.h"

enum { TEXT_SIZE = 256, FRACTION_BITS = 23, INFINITY_BITS = 0x7F800000 };

static unsigned long wrong;

static void report(const char *what, const char *text) {
  if (wrong++ < 10) {
    printf("%s: %s\n", what, text);
  }
}

static void check_text(const char *text) {
  float expected = strtof(text, NULL);
  float value = 0;
  bool read = lm_number_read((lm_span){text, strlen(text)}, &value);
  if (read != (expected < INFINITY) || (read && lm_load32(&value) != lm_load32(&expected))) {
    report("misread", text);
  }
}

// The hard texts are those at and around the middle between a float and the next.
static void check_reading(float value) {
  static const int PRECISIONS[] = {0, 1, 4, 7, 8, 9, 12, 15, 16, 17, 20, 130};
  char text[TEXT_SIZE] = {0};
  double middle = ((double)value + (double)nextafterf(value, INFINITY)) / 2;
  for (size_t index = 0; index < LM_COUNT_OF(PRECISIONS); index++) {
    (void)snprintf(text, sizeof text, "%.*f", PRECISIONS[index], -middle);
    check_text(text);
    (void)snprintf(text, sizeof text, "%.*e", PRECISIONS[index], middle);
    check_text(text);
  }
  char *exponent = strchr(text, 'e');
  if (exponent != NULL) {
    exponent[-1] = '1';
    check_text(text);
  }
}

// The digits from the first to the last that is not 0.
static int significant_digits(const char *text) {
  int count = 0;
  int significant = 0;
  for (; *text != '\0' && *text != 'e'; text++) {
    if (*text >= '1' && *text <= '9') {
      significant = ++count;
    } else if (*text == '0' && count > 0) {
      count++;
    }
  }
  return significant;
}

static void check_writing(float value) {
  char text[LM_DECIMAL_SIZE + 1];
  *lm_decimal_write(text, -value) = '\0';
  if (strtof(text, NULL) != -value) {
    report("does not read back", text);
  }
  int digits = significant_digits(text);
  if (digits < 2) {
    return;
  }
  // If any shorter decimal reads back, then one of the two around the value does.
  char shorter[TEXT_SIZE];
  (void)snprintf(shorter, sizeof shorter, "%.*e", digits - 2, (double)value);
  double nearest = strtod(shorter, NULL);
  double unit = pow(10, (double)(strtol(strchr(shorter, 'e') + 1, NULL, 10) - (digits - 2)));
  for (int step = -1; step <= 1; step++) {
    (void)snprintf(shorter, sizeof shorter, "%.*e", digits - 2, nearest + step * unit);
    if (strtof(shorter, NULL) == value) {
      report("not the shortest", text);
    }
  }
}

int main(int count, char **arguments) {
  if (count != 3) {
    return 2;
  }
  void (*check)(float) = strcmp(arguments[1], "read") == 0 ? check_reading : check_writing;
  uint64_t stride = strtoull(arguments[2], NULL, 10);
  for (uint64_t bits = 0; bits < INFINITY_BITS; bits += stride) {
    check(lm_float_from_bits((uint32_t)bits));
  }
  for (uint32_t bits = 1U << FRACTION_BITS; bits < INFINITY_BITS; bits += 1U << FRACTION_BITS) {
    for (uint32_t near = bits - 1; near <= bits + 1; near++) {
      check(lm_float_from_bits(near));
    }
  }
  printf("%lu wrong\n", wrong);
  return 0;
}
