// File names.
#ifndef LM_IO_PATH_H
#define LM_IO_PATH_H

#include "builder/base/memory.h"

// Returns, for lm_free, a name of `path` that holds when the working folder changes. The file need
// not exist, and links are not followed.
char *lm_absolute_path(const char *path, lm_error *error);

#endif
