#include "builder/base/cpu.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "builder/base/basics.h"

static bool detect_avx2(void) {
#if LM_HAVE_AVX2
  const char *portable = getenv("SQLITE_LM_PORTABLE");
  return (portable == NULL || strcmp(portable, "1") != 0) && __builtin_cpu_supports("avx2") &&
         __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
         __builtin_cpu_supports("popcnt");
#else
  return false;
#endif
}

bool lm_cpu_has_avx2(void) {
  enum { UNKNOWN, ABSENT, PRESENT };
  static atomic_int known = UNKNOWN;
  int state = atomic_load_explicit(&known, memory_order_relaxed);
  if (state == UNKNOWN) {
    state = detect_avx2() ? PRESENT : ABSENT;
    atomic_store_explicit(&known, state, memory_order_relaxed);
  }
  return state == PRESENT;
}

unsigned lm_cpu_count(void) {
  cpu_set_t allowed;
  long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                   : sysconf(_SC_NPROCESSORS_ONLN);
  return count < 1 ? 1 : (unsigned)lm_min((size_t)count, LM_MAX_THREADS);
}
