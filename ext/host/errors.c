#include "ext/host/errors.h"

#include <stdarg.h>
#include <stdio.h>

// An lm_code from here on is this plus a code of SQLite's.
enum { FIRST_SQLITE_CODE = 1 << 8, PRIMARY_CODE_MASK = 0xFF, PREFIX_SIZE = 256 };

void lm_error_set_sqlite(lm_error *error, sqlite3 *db, int code) {
  bool is_latest =
      db != NULL && (sqlite3_errcode(db) & PRIMARY_CODE_MASK) == (code & PRIMARY_CODE_MASK);
  int extended = is_latest ? sqlite3_extended_errcode(db) : code;
  lm_error_set(error,
               code == SQLITE_INTERRUPT ? LM_CANCELLED : (lm_code)(FIRST_SQLITE_CODE + extended),
               "%s", is_latest ? sqlite3_errmsg(db) : sqlite3_errstr(code));
}

void lm_error_prefix(lm_error *error, const char *format, ...) {
  if (error->code == LM_OK || error->code == LM_CANCELLED) {
    return;
  }
  char prefix[PREFIX_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(prefix, sizeof prefix, format, arguments);
  va_end(arguments);
  lm_error cause = *error;
  error->code = LM_OK;
  lm_error_set(error, cause.code, "%s: %s", prefix, cause.message);
}

// Our own lack of memory is a plain error, since SQLite would drop the message of SQLITE_NOMEM. So
// is a damaged image, since hosts take SQLITE_CORRUPT to condemn the whole database.
int lm_error_code(const lm_error *error) {
  if ((int)error->code >= FIRST_SQLITE_CODE) {
    return (int)error->code - FIRST_SQLITE_CODE;
  }
  if (error->code == LM_CANCELLED) {
    return SQLITE_INTERRUPT;
  }
  return error->code == LM_OK ? SQLITE_OK : SQLITE_ERROR;
}

static const char *message_of(const lm_error *error) {
  return error->code == LM_CANCELLED ? sqlite3_errstr(SQLITE_INTERRUPT) : error->message;
}

void lm_report_to_function(sqlite3_context *context, const lm_error *error) {
  sqlite3_result_error(context, message_of(error), -1);
  sqlite3_result_error_code(context, lm_error_code(error));
}

int lm_report_to_message(char **message, const lm_error *error) {
  if (error->code != LM_OK) {
    sqlite3_free(*message);
    *message = sqlite3_mprintf("%s", message_of(error));
  }
  return lm_error_code(error);
}

int lm_report_to_table(sqlite3_vtab *table, const lm_error *error) {
  return lm_report_to_message(&table->zErrMsg, error);
}

int lm_report_to_check(sqlite3_vtab *table, const char *noun, const char *schema, const char *name,
                       const lm_error *error, char **message) {
  if (error->code != LM_CORRUPT) {
    return lm_report_to_table(table, error);
  }
  *message = sqlite3_mprintf("%s %s.%s: %s", noun, schema, name, error->message);
  return *message == NULL ? SQLITE_NOMEM : SQLITE_OK;
}

void lm_log_warnings(const char *subject, lm_span warnings) {
  for (size_t start = 0, end = 0; end < warnings.size; end++) {
    if (warnings.data[end] == '\n') {
      sqlite3_log(SQLITE_WARNING, "%s: %.*s", subject, (int)(end - start), warnings.data + start);
      start = end + 1;
    }
  }
}
