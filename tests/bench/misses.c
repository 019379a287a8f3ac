// usage: misses BYTES
// Prints what a random read of that much memory costs, in nanoseconds: first when each read waits
// for the one before, then when reads are independent and prefetched. The memory comes from the
// allocator that holds stored models, and so has the same page size.
#include <stdio.h>
#include <stdlib.h>
#include <uv.h>

#include "builder/base/memory.h"
#include "tests/bench/mix.h"

enum { DEPENDENT_READS = 1 << 21, INDEPENDENT_READS = 1 << 24, ROUNDS = 3, FARTHEST_AHEAD = 128 };

typedef struct line {
  uint64_t next;
  char rest[LM_CACHE_LINE - sizeof(uint64_t)];
} line;

static volatile uint64_t sink;

// Sattolo's shuffle: following `next` visits every line before it returns.
static void link_in_one_cycle(line *lines, size_t count) {
  for (size_t i = 0; i < count; i++)
    lines[i].next = i;
  for (size_t i = count - 1; i > 0; i--) {
    size_t other = scale(mix(i), i);
    uint64_t next = lines[i].next;
    lines[i].next = lines[other].next;
    lines[other].next = next;
  }
}

static double dependent_cost(const line *lines) {
  uint64_t started = uv_hrtime();
  uint64_t at = 0;
  for (size_t i = 0; i < DEPENDENT_READS; i++)
    at = lines[at].next;
  sink = at;
  return (double)(uv_hrtime() - started) / DEPENDENT_READS;
}

static double independent_cost(const line *lines, size_t count, size_t ahead) {
  uint64_t started = uv_hrtime();
  uint64_t sum = 0;
  for (size_t i = 0; i < INDEPENDENT_READS; i++) {
    __builtin_prefetch(&lines[scale(mix(i + ahead), count)]);
    sum += lines[scale(mix(i), count)].next;
  }
  sink = sum;
  return (double)(uv_hrtime() - started) / INDEPENDENT_READS;
}

static double lower(double left, double right) {
  return left < right ? left : right;
}

int main(int argc, char **argv) {
  size_t count = argc == 2 ? strtoull(argv[1], NULL, 10) / sizeof(line) : 0;
  lm_error error = {0};
  line *lines = count > 0 ? lm_allocate(count, sizeof *lines, &error) : NULL;
  if (lines == NULL) {
    fputs("usage: misses BYTES, which must fit in memory\n", stderr);
    return EXIT_FAILURE;
  }
  link_in_one_cycle(lines, count);
  // A limit is the best that the machine can do, so each figure is the lowest of several.
  double dependent = dependent_cost(lines);
  for (int round = 1; round < ROUNDS; round++)
    dependent = lower(dependent, dependent_cost(lines));
  double independent = dependent;
  for (size_t ahead = FARTHEST_AHEAD; ahead >= 8; ahead /= 2)
    independent = lower(independent, independent_cost(lines, count, ahead));
  printf("%f %f\n", dependent, independent);
  lm_free(lines);
  return EXIT_SUCCESS;
}
