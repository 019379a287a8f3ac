#include "builder/io/file.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

enum { POLL_MILLISECONDS = 50 };

static bool check_kind(const lm_file *file, bool allow_pipe, lm_error *error) {
  mode_t mode = file->status.st_mode;
  if (S_ISREG(mode) || (S_ISFIFO(mode) && allow_pipe)) {
    return true;
  }
  if (S_ISDIR(mode)) {
    return lm_fail(error, LM_INVALID, "'%s' is a directory; name a file in it", file->path);
  }
  return lm_fail(error, LM_INVALID, "'%s' is a %s; name a regular file", file->path,
                 S_ISFIFO(mode) ? "pipe" : "device or socket");
}

bool lm_file_open(lm_file *file, const char *path, bool allow_pipe, lm_error *error) {
  *file = (lm_file){.path = path, .descriptor = -1};
  // Opening a device can have effects of its own, so the kind is checked before and after.
  if (stat(path, &file->status) == 0 && !check_kind(file, allow_pipe, error)) {
    return false;
  }
  file->descriptor = open(path, O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC);
  bool opened = file->descriptor >= 0 && fstat(file->descriptor, &file->status) == 0
                    ? check_kind(file, allow_pipe, error)
                    : lm_fail_system(error, errno, "cannot open '%s'", path);
  if (!opened) {
    lm_file_close(file);
  }
  return opened;
}

void lm_file_close(lm_file *file) {
  if (file->descriptor >= 0) {
    (void)close(file->descriptor);
  }
  file->descriptor = -1;
}

bool lm_file_read_at(const lm_file *file, uint64_t offset, char *bytes, size_t capacity,
                     size_t *size, lm_error *error) {
  *size = 0;
  while (*size < capacity) {
    ssize_t got = pread(file->descriptor, bytes + *size, capacity - *size, (off_t)(offset + *size));
    if (got == 0) {
      break;
    }
    if (got > 0) {
      *size += (size_t)got;
    } else if (errno != EINTR) {
      return lm_fail_system(error, errno, "cannot read '%s'", file->path);
    }
  }
  return true;
}

// Until its first writer comes, a pipe reads as ended but does not poll as ready.
static bool read_pipe(const lm_file *file, const lm_task *task, char *bytes, size_t capacity,
                      size_t *size, lm_error *error) {
  *size = 0;
  while (*size < capacity) {
    if (!lm_task_check(task, error)) {
      return false;
    }
    struct pollfd wait = {.fd = file->descriptor, .events = POLLIN};
    int ready = poll(&wait, 1, POLL_MILLISECONDS);
    if (ready == 0) {
      continue;
    }
    ssize_t got = ready < 0 ? -1 : read(file->descriptor, bytes + *size, capacity - *size);
    if (got == 0) {
      break;
    }
    if (got > 0) {
      *size += (size_t)got;
    } else if (errno != EINTR && errno != EAGAIN) {
      return lm_fail_system(error, errno, "cannot read '%s'", file->path);
    }
  }
  return true;
}

bool lm_file_read(lm_file *file, const lm_task *task, char *bytes, size_t capacity, size_t *size,
                  lm_error *error) {
  bool done = S_ISREG(file->status.st_mode)
                  ? lm_file_read_at(file, file->position, bytes, capacity, size, error)
                  : read_pipe(file, task, bytes, capacity, size, error);
  file->position += *size;
  return done;
}
