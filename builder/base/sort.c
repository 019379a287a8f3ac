#include "builder/base/sort.h"

enum { INSERTION_LIMIT = 32, DIGIT_BITS = 8, DIGITS = 1 << DIGIT_BITS };

static void insertion_sort(uint64_t *items, size_t count) {
  for (size_t next = 1; next < count; next++) {
    uint64_t item = items[next];
    size_t at = next;
    for (; at > 0 && items[at - 1] > item; at--) {
      items[at] = items[at - 1];
    }
    items[at] = item;
  }
}

// Deals the items by the highest digit in which they differ, then sorts each pile: at most 8 deep.
void lm_sort(uint64_t *items, size_t count) { // NOLINT(misc-no-recursion)
  if (count <= INSERTION_LIMIT) {
    insertion_sort(items, count);
    return;
  }
  uint64_t differing = 0;
  bool sorted = true;
  for (size_t index = 1; index < count; index++) {
    differing |= items[index] ^ items[0];
    sorted &= items[index - 1] <= items[index];
  }
  if (sorted) {
    return;
  }
  unsigned shift = (unsigned)lm_max(lm_bit_width(differing), DIGIT_BITS) - DIGIT_BITS;
  size_t ends[DIGITS] = {0};
  size_t next[DIGITS];
  for (size_t index = 0; index < count; index++) {
    ends[items[index] >> shift & (DIGITS - 1)]++;
  }
  for (size_t digit = 0, total = 0; digit < DIGITS; digit++) {
    next[digit] = total;
    ends[digit] = total += ends[digit];
  }
  for (size_t digit = 0, begin = 0; digit < DIGITS; begin = ends[digit++]) {
    while (next[digit] < ends[digit]) {
      size_t at = next[digit];
      uint64_t item = items[at];
      size_t home = next[item >> shift & (DIGITS - 1)]++;
      items[at] = items[home];
      items[home] = item;
    }
    lm_sort(items + begin, ends[digit] - begin);
  }
}
