#include "builder/io/path.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

char *lm_absolute_path(const char *path, lm_error *error) {
  if (path[0] == '/') {
    return lm_copy_text(path, strlen(path), error);
  }
  char folder[PATH_MAX];
  if (getcwd(folder, sizeof folder) == NULL) {
    lm_error_set_system(error, errno, "cannot find the working folder, in which %s would be", path);
    return NULL;
  }
  size_t size = strlen(folder) + strlen(path) + sizeof "/";
  char *absolute = lm_allocate(size, 1, error);
  if (absolute != NULL) {
    (void)snprintf(absolute, size, "%s/%s", strcmp(folder, "/") == 0 ? "" : folder, path);
  }
  return absolute;
}
