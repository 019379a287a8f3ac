#include "builder/base/cpu.h"

#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#include "builder/base/basics.h"

enum { UNKNOWN, PORTABLE, AVX2, AVX512 };

#if LM_HAVE_AVX2
static bool is_set_to(const char *name, const char *value) {
  const char *found = getenv(name);
  return found != NULL && strcmp(found, value) == 0;
}

static int detect_level(void) {
  if (is_set_to("SQLITE_LM_PORTABLE", "1") || !__builtin_cpu_supports("avx2") ||
      !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2") ||
      !__builtin_cpu_supports("popcnt")) {
    return PORTABLE;
  }
  // VBMI2 is not used. It marks the processors whose clock stays up under 512-bit work.
  bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
              __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl") &&
              __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vbmi2");
  return wide && !is_set_to("SQLITE_LM_AVX512", "0") ? AVX512 : AVX2;
}
#else
static int detect_level(void) {
  return PORTABLE;
}
#endif

static int vector_level(void) {
  static atomic_int known = UNKNOWN;
  int level = atomic_load_explicit(&known, memory_order_relaxed);
  if (level == UNKNOWN) {
    level = detect_level();
    atomic_store_explicit(&known, level, memory_order_relaxed);
  }
  return level;
}

bool lm_cpu_has_avx2(void) {
  return vector_level() >= AVX2;
}

bool lm_cpu_has_avx512(void) {
  return vector_level() >= AVX512;
}

unsigned lm_cpu_count(void) {
  cpu_set_t allowed;
  long count = sched_getaffinity(0, sizeof allowed, &allowed) == 0 ? CPU_COUNT(&allowed)
                                                                   : sysconf(_SC_NPROCESSORS_ONLN);
  return count < 1 ? 1 : (unsigned)lm_min((size_t)count, LM_MAX_THREADS);
}
