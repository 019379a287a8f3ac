// SQLite with the extension linked in, for test programs.
#ifndef LM_TESTS_EMBEDDED_H
#define LM_TESTS_EMBEDDED_H

#include <sqlite3.h>

#include "tests/programs/process.h"

int sqlite3_lm_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

// The connection is to be closed even if this fails.
static inline int open_with_extension(const char *path, sqlite3 **db) {
  int code = sqlite3_auto_extension((void (*)(void))sqlite3_lm_init);
  return code == SQLITE_OK ? sqlite3_open(path, db) : code;
}

#endif
