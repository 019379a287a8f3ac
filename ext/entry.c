// The entry point, which is the only symbol that the library exports.
#include "ext/entry.h"

#include "ext/host/errors.h"

SQLITE_EXTENSION_INIT1

enum { OLDEST_SQLITE = 3040000 };

static int (*const registrations[])(lm_connection *connection) = {
    lm_register_model_list, lm_register_model_table, lm_register_model_functions,
    lm_register_scoring,    lm_register_tokens,      lm_register_predict,
    lm_register_scan,       lm_register_builds,      lm_register_wait,
    lm_register_index,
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
  // Loading a second time changes nothing.
  size_t count = connection->ready ? 0 : LM_COUNT_OF(registrations);
  int code = SQLITE_OK;
  for (size_t next = 0; code == SQLITE_OK && next < count; next++) {
    code = registrations[next](connection);
  }
  connection->ready = code == SQLITE_OK;
  lm_connection_release(connection);
  return code;
}
