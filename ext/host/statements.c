#include "ext/host/statements.h"

#include <stdarg.h>

enum { MAX_DEPTH = 32 };

static sqlite3_stmt *prepare(lm_connection *connection, unsigned flags, lm_error *error,
                             const char *format, va_list arguments) {
  char *sql = sqlite3_vmprintf(format, arguments);
  sqlite3_stmt *statement = NULL;
  int code = sql == NULL ? SQLITE_NOMEM
                         : sqlite3_prepare_v3(connection->db, sql, -1, flags, &statement, NULL);
  if (code != SQLITE_OK) {
    lm_error_set_sqlite(error, connection->db, code);
  }
  sqlite3_free(sql);
  return statement;
}

sqlite3_stmt *lm_prepare(lm_connection *connection, lm_error *error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  sqlite3_stmt *statement = prepare(connection, 0, error, format, arguments);
  va_end(arguments);
  return statement;
}

static bool refuse_circle(lm_error *error) {
  return lm_fail(error, LM_INVALID, "the schema makes a table read itself; break the circle");
}

bool lm_step(lm_connection *connection, sqlite3_stmt *statement, lm_error *error) {
  if (connection->depth == MAX_DEPTH) {
    return refuse_circle(error);
  }
  connection->depth++;
  int code = sqlite3_step(statement);
  connection->depth--;
  return code == SQLITE_ROW || (code != SQLITE_DONE && lm_fail_sqlite(error, connection->db, code));
}

bool lm_execute(lm_connection *connection, lm_error *error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  sqlite3_stmt *statement = prepare(connection, 0, error, format, arguments);
  va_end(arguments);
  while (statement != NULL && lm_step(connection, statement, error)) {
  }
  sqlite3_finalize(statement);
  return error->code == LM_OK;
}

bool lm_check_interrupt(void *connection, lm_error *error) {
#if SQLITE_VERSION_NUMBER >= 3041000
  if (sqlite3_libversion_number() >= 3041000) {
    sqlite3 *db = ((lm_connection *)connection)->db;
    return !sqlite3_is_interrupted(db) || lm_fail_sqlite(error, db, SQLITE_INTERRUPT);
  }
#endif
  return lm_execute(connection, error, "SELECT 1");
}

// Preparing a statement on an eponymous table connects it until the connection closes. If a table
// of the user's hides it, no statement is kept, which is only slower.
static void drop_anchor(lm_connection *connection) {
  lm_error ignored = {0};
  sqlite3_finalize(lm_prepare(connection, &ignored, "SELECT 1 FROM main." LM_ANCHOR_TABLE));
}

sqlite3_stmt *lm_kept_begin(lm_connection *connection, lm_kept *kept, lm_error *error,
                            const char *format, ...) {
  if (kept->in_use) {
    (void)refuse_circle(error);
    return NULL;
  }
  if (kept->statement == NULL) {
    if (connection->anchors == 0) {
      drop_anchor(connection);
    }
    va_list arguments;
    va_start(arguments, format);
    // A kept statement that held one of our tables could keep the anchor from being told.
    kept->statement = prepare(connection, SQLITE_PREPARE_PERSISTENT | SQLITE_PREPARE_NO_VTAB, error,
                              format, arguments);
    va_end(arguments);
    if (kept->statement == NULL) {
      return NULL;
    }
    kept->next = connection->kept;
    connection->kept = kept;
  }
  kept->in_use = true;
  return kept->statement;
}

void lm_kept_end(lm_connection *connection, lm_kept *kept) {
  sqlite3_reset(kept->statement);
  kept->in_use = false;
  if (connection->anchors == 0) {
    lm_kept_forget(connection, kept);
  }
}

void lm_kept_forget(lm_connection *connection, lm_kept *kept) {
  sqlite3_stmt *statement = kept->statement;
  if (statement == NULL) {
    return;
  }
  lm_kept **link = &connection->kept;
  while (*link != kept) {
    link = &(*link)->next;
  }
  *link = kept->next;
  *kept = (lm_kept){0};
  sqlite3_finalize(statement);
}

void lm_kept_anchor(lm_connection *connection, bool connected) {
  connection->anchors = connected ? connection->anchors + 1 : connection->anchors - 1;
  for (lm_kept **link = &connection->kept; connection->anchors == 0 && *link != NULL;) {
    if ((*link)->in_use) {
      link = &(*link)->next;
    } else {
      lm_kept_forget(connection, *link);
    }
  }
}
