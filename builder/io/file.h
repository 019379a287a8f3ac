// Reads the bytes of a regular file or a named pipe, as they are.
#ifndef LM_IO_FILE_H
#define LM_IO_FILE_H

#include <sys/stat.h>

#include "builder/base/task.h"

typedef struct lm_file {
  const char *path; // Borrowed.
  int descriptor;   // -1 when closed.
  struct stat status;
  uint64_t position; // Of the next read. That of a regular file may be moved.
} lm_file;

// Never blocks. Refuses folders and devices, and pipes unless they are allowed. A failure leaves
// the file closed.
bool lm_file_open(lm_file *file, const char *path, bool allow_pipe, lm_error *error);
void lm_file_close(lm_file *file);

// Reads `capacity` bytes, or fewer only at the end. Waits for a pipe until `task` is cancelled.
bool lm_file_read(lm_file *file, const lm_task *task, char *bytes, size_t capacity, size_t *size,
                  lm_error *error);

// The same at an offset of a regular file, on any thread.
bool lm_file_read_at(const lm_file *file, uint64_t offset, char *bytes, size_t capacity,
                     size_t *size, lm_error *error);

#endif
