// Cuts a sorted sample into cells of equal squared error, which is the best that a fixed number of
// cells can do once they are many, and takes each cell's mean.
#include "builder/compile/codebook.h"

#include <math.h>

#include "builder/image/format.h"

enum { SAMPLE_SIZE = 1 << 18, SEARCH_STEPS = 20 };

// The search for a cell's error runs between 2^-SEARCH_RANGE and 2^SEARCH_RANGE.
static const double SEARCH_RANGE = 300;

static const uint32_t MINUS_INFINITY = UINT32_C(0xFF800000);

// Cuts cells whose squared error is at most `tolerance`. Stops with `room` + 1 if they do not fit.
static size_t cut_cells(const uint64_t *sample, size_t count, double tolerance, uint32_t *means,
                        size_t room) {
  size_t cells = 0;
  for (size_t begin = 0, end = 0; begin < count; begin = end) {
    if (cells == room) {
      return room + 1;
    }
    double origin = lm_float_from_bits((uint32_t)sample[begin]);
    double sum = 0;
    double squares = 0;
    for (end = begin + 1; end < count; end++) {
      double next = lm_float_from_bits((uint32_t)sample[end]) - origin;
      double size = (double)(end - begin + 1);
      bool differs = sample[end] != sample[end - 1];
      if (differs && (squares + next * next - tolerance) * size > (sum + next) * (sum + next)) {
        break;
      }
      sum += next;
      squares += next * next;
    }
    float mean = (float)(origin + sum / (double)(end - begin));
    memcpy(&means[cells++], &mean, sizeof mean);
  }
  return cells;
}

static size_t add_to_sample(uint64_t *sample, size_t count, uint32_t value) {
  float number = lm_float_from_bits(value);
  sample[count] = lm_pair(lm_float_key(value), value);
  return count + (isfinite(number) && number != 0);
}

// Puts `value` in its place in a rising table.
static void insert(uint32_t *table, size_t *count, uint32_t value) {
  size_t at = (*count)++;
  for (; at > 0 && lm_float_key(table[at - 1]) > lm_float_key(value); at--) {
    table[at] = table[at - 1];
  }
  table[at] = value;
}

bool lm_codebook_make(const uint32_t *values, size_t count, const uint32_t *landmarks,
                      size_t landmark_count, uint32_t *table, size_t *table_count,
                      lm_error *error) {
  const uint32_t exact[] = {MINUS_INFINITY, 0, LM_FILLER};
  size_t drawn = lm_min(count, SAMPLE_SIZE);
  uint64_t *sample = lm_allocate(drawn + landmark_count, sizeof *sample, error);
  if (sample == NULL) {
    return false;
  }
  size_t size = 0;
  for (size_t index = 0; index < drawn; index++) {
    size = add_to_sample(sample, size, values[index * count / drawn]);
  }
  for (size_t index = 0; index < landmark_count; index++) {
    size = add_to_sample(sample, size, landmarks[index]);
  }
  lm_sort(sample, size);

  size_t room = *table_count - LM_COUNT_OF(exact);
  double too_tight = -SEARCH_RANGE;
  double loose_enough = SEARCH_RANGE;
  for (unsigned step = 0; step < SEARCH_STEPS; step++) {
    double middle = (too_tight + loose_enough) / 2;
    if (cut_cells(sample, size, exp2(middle), table, room) > room) {
      too_tight = middle;
    } else {
      loose_enough = middle;
    }
  }
  *table_count = cut_cells(sample, size, exp2(loose_enough), table, room);
  for (size_t index = 0; index < LM_COUNT_OF(exact); index++) {
    insert(table, table_count, exact[index]);
  }
  lm_free(sample);
  return true;
}
