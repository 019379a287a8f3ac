// Maps a regular file into memory, read-only, and notices when its name gets another file.
#ifndef LM_IO_MAPPED_H
#define LM_IO_MAPPED_H

#include "builder/base/basics.h"
#include "builder/base/error.h"

// Differs between any two files, and after a file has been written to.
typedef struct lm_file_identity {
  uint64_t device;
  uint64_t inode;
  uint64_t size;
  int64_t modified_seconds;
  int64_t modified_nanoseconds;
} lm_file_identity;

// All zeros is closed. It holds no descriptor.
typedef struct lm_mapped {
  lm_span bytes; // Aligned to a page. Empty for an empty file.
  lm_file_identity identity;
} lm_mapped;

// Never blocks on a pipe, and reads nothing. Errors name the path.
bool lm_mapped_open(lm_mapped *mapped, const char *path, lm_error *error);
void lm_mapped_close(lm_mapped *mapped);

// The identity of the file that `path` names now, without opening it.
bool lm_file_identify(const char *path, lm_file_identity *identity, lm_error *error);

LM_INLINE bool lm_file_identities_equal(const lm_file_identity *left,
                                        const lm_file_identity *right) {
  return memcmp(left, right, sizeof *left) == 0;
}

#endif
