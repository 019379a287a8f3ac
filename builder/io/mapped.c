#include "builder/io/mapped.h"

#include <errno.h>
#include <sys/mman.h>

#include "builder/io/file.h"

static lm_file_identity identity_of(const struct stat *status) {
  return (lm_file_identity){status->st_dev, status->st_ino, (uint64_t)status->st_size,
                            status->st_mtim.tv_sec, status->st_mtim.tv_nsec};
}

bool lm_file_identify(const char *path, lm_file_identity *identity, lm_error *error) {
  struct stat status;
  if (stat(path, &status) != 0) {
    return lm_fail_system(error, errno, "cannot open '%s'", path);
  }
  *identity = identity_of(&status);
  return true;
}

bool lm_mapped_open(lm_mapped *mapped, const char *path, lm_error *error) {
  *mapped = (lm_mapped){0};
  lm_file file;
  if (!lm_file_open(&file, path, false, error)) {
    return false;
  }
  size_t size = (size_t)file.status.st_size;
  void *bytes = size == 0 ? NULL : mmap(NULL, size, PROT_READ, MAP_SHARED, file.descriptor, 0);
  bool done = bytes != MAP_FAILED || lm_fail_system(error, errno, "cannot map '%s'", path);
  if (done) {
    *mapped = (lm_mapped){{size == 0 ? "" : bytes, size}, identity_of(&file.status)};
  }
  if (mapped->bytes.size > 0) {
    // Where the file system can, pages that are not cached yet are then read as huge ones.
    (void)madvise(bytes, size, MADV_HUGEPAGE);
  }
  lm_file_close(&file);
  return done;
}

void lm_mapped_close(lm_mapped *mapped) {
  if (mapped->bytes.size > 0) {
    (void)munmap((void *)mapped->bytes.data, mapped->bytes.size);
  }
  *mapped = (lm_mapped){0};
}
