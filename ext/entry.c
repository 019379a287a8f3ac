// The entry point, which is the only symbol that the library exports.
#include "ext/entry.h"

#include "ext/host/errors.h"

SQLITE_EXTENSION_INIT1

enum { OLDEST_SQLITE = 3040000 };

static int (*const registrations[])(lm_connection *connection) = {
    lm_register_scan,
    lm_register_builds,
    lm_register_wait,
    lm_register_index,
    NULL,
};

__attribute__((visibility("default"))) int sqlite3_lm_init(sqlite3 *db, char **message,
                                                           const sqlite3_api_routines *api);

int sqlite3_lm_init(sqlite3 *db, char **message, const sqlite3_api_routines *api) {
  // Other threads may be reading the pointer, so it is written only when it changes.
  if (sqlite3_api != api) {
    SQLITE_EXTENSION_INIT2(api)
  }
  if (sqlite3_libversion_number() < OLDEST_SQLITE) {
    *message = sqlite3_mprintf("sqlite-lm needs SQLite 3.40 or newer, and this is %s; upgrade it",
                               sqlite3_libversion());
    return SQLITE_ERROR;
  }
  lm_error error = {0};
  lm_connection *connection = lm_connection_open(db, &error);
  if (connection == NULL) {
    return lm_report_to_message(message, &error);
  }
  int code = SQLITE_OK;
  for (size_t next = 0; !connection->ready && code == SQLITE_OK && registrations[next]; next++) {
    code = registrations[next](connection);
  }
  connection->ready = code == SQLITE_OK;
  lm_connection_release(connection);
  return code;
}
