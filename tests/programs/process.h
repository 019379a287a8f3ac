// What test programs share: a check that ends the program, and looks at the process from outside.
#ifndef LM_TESTS_PROCESS_H
#define LM_TESTS_PROCESS_H

#include <dirent.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(condition)                                                                           \
  do {                                                                                             \
    if (!(condition)) {                                                                            \
      (void)fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition);                \
      _exit(1);                                                                                    \
    }                                                                                              \
  } while (0)

// Waits for what another thread will bring about. The limit, over a minute, is only against a hang.
#define AWAIT(condition)                                                                           \
  for (unsigned tries = 0; !(condition); tries++) {                                                \
    CHECK(tries < 600000 && #condition);                                                           \
    (void)usleep(100);                                                                             \
  }

static inline int count_entries(const char *path) {
  DIR *folder = opendir(path);
  CHECK(folder != NULL);
  int count = -2; // For . and ..
  while (readdir(folder) != NULL) {
    count++;
  }
  (void)closedir(folder);
  return count;
}

// ThreadSanitizer has a thread of its own.
#ifdef __SANITIZE_THREAD__
enum { IDLE_THREADS = 2 };
#else
enum { IDLE_THREADS = 1 };
#endif

// A joined thread can stay in this count for a moment, so await it.
static inline int count_threads(void) {
  return count_entries("/proc/self/task");
}

static inline int count_descriptors(void) {
  return count_entries("/proc/self/fd");
}

static inline bool child_succeeds(pid_t child) {
  int status = 0;
  return waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

#endif
