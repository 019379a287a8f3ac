// Writes "new" through lm_output on a file system that lacks some calls, and prints the outcome.
//
//   output PATH WORD...
//
// The words: replace; no-tmpfile, no-renameat2, no-link (the calls that fail); raced (another
// writer takes PATH just before the commit); cancelled; sync-fails.
//
// Link with: -Wl,--wrap=openat,--wrap=renameat2,--wrap=linkat,--wrap=fsync
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>

#include "builder/io/output.h"

static char **words;

static bool given(const char *word) {
  for (char **next = words; *next != NULL; next++) {
    if (strcmp(*next, word) == 0) {
      return true;
    }
  }
  return false;
}

static int refuse(int number) {
  errno = number;
  return -1;
}

int __real_openat(int folder, const char *path, int flags, mode_t mode);
int __wrap_openat(int folder, const char *path, int flags, mode_t mode);
int __wrap_openat(int folder, const char *path, int flags, mode_t mode) {
  return (flags & O_TMPFILE) == O_TMPFILE && given("no-tmpfile")
             ? refuse(EOPNOTSUPP)
             : __real_openat(folder, path, flags, mode);
}

int __real_renameat2(int from, const char *old, int to, const char *name, unsigned flags);
int __wrap_renameat2(int from, const char *old, int to, const char *name, unsigned flags);
int __wrap_renameat2(int from, const char *old, int to, const char *name, unsigned flags) {
  return given("no-renameat2") ? refuse(EINVAL) : __real_renameat2(from, old, to, name, flags);
}

int __real_linkat(int from, const char *old, int to, const char *name, int flags);
int __wrap_linkat(int from, const char *old, int to, const char *name, int flags);
int __wrap_linkat(int from, const char *old, int to, const char *name, int flags) {
  return given("no-link") ? refuse(EPERM) : __real_linkat(from, old, to, name, flags);
}

int __real_fsync(int descriptor);
int __wrap_fsync(int descriptor);
int __wrap_fsync(int descriptor) {
  return given("sync-fails") ? refuse(EIO) : __real_fsync(descriptor);
}

static bool interfere(const char *path, lm_task *task) {
  if (given("cancelled")) {
    lm_task_cancel(task);
  }
  FILE *file = given("raced") ? fopen(path, "w") : NULL;
  return file == NULL || (fputs("theirs", file) >= 0 && fclose(file) == 0);
}

int main(int count, char **arguments) {
  if (count < 2) {
    return 2;
  }
  words = arguments + 2;
  lm_error error = {.code = LM_OK};
  lm_task *task = lm_task_create(1, &error);
  lm_output *output = lm_output_open(arguments[1], LM_PLAIN, given("replace"), task, &error);
  bool done = output != NULL && lm_output_write(output, (lm_span){"new", 3}, &error) &&
              interfere(arguments[1], task) && lm_output_commit(output, &error);
  lm_output_close(output);
  lm_task_destroy(task);
  puts(done ? "written" : error.message);
  return 0;
}
