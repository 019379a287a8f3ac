// Chooses between portable code and vector code at run time.
#ifndef LM_BASE_CPU_H
#define LM_BASE_CPU_H

#include <stdbool.h>

#ifdef __x86_64__
#define LM_HAVE_AVX2 1
// Marks a function that may be called only when lm_cpu_has_avx2().
#define LM_TARGET_AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))
// Likewise for lm_cpu_has_avx512().
#define LM_TARGET_AVX512                                                                           \
  __attribute__((target("avx512f,avx512cd,avx512bw,avx512vl,avx512dq,bmi,bmi2,popcnt")))
#else
#define LM_HAVE_AVX2 0
#endif

// False also when the environment has SQLITE_LM_PORTABLE=1. Cheap after the first call.
bool lm_cpu_has_avx2(void);

// False also with SQLITE_LM_PORTABLE=1 or SQLITE_LM_AVX512=0.
bool lm_cpu_has_avx512(void);

// The cores that this process may run on: at least 1, at most LM_MAX_THREADS.
unsigned lm_cpu_count(void);

#endif
