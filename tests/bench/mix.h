// Repeatable random numbers for the benchmark's programs.
#ifndef LM_BENCH_MIX_H
#define LM_BENCH_MIX_H

#include "builder/base/basics.h"

// Random-looking bits, different for each value.
LM_INLINE uint64_t mix(uint64_t value) {
  const uint64_t odd = 0x9e3779b97f4a7c15;
  value = (value + 1) * odd;
  value = (value ^ (value >> 32)) * odd;
  value = (value ^ (value >> 29)) * odd;
  return value ^ (value >> 32);
}

// Maps random bits evenly to a number below `limit`.
LM_INLINE size_t scale(uint64_t bits, size_t limit) {
  return (size_t)(((__uint128_t)bits * limit) >> 64);
}

#endif
