// Turns SQLite's failures into an lm_error, and an lm_error into SQLite's. A code from SQLite, such
// as SQLITE_BUSY, survives the round trip. LM_CANCELLED is SQLITE_INTERRUPT, both ways.
#ifndef LM_HOST_ERRORS_H
#define LM_HOST_ERRORS_H

#include "ext/host/connection.h"

// Records the failure `code` of the last call on `db`.
void lm_error_set_sqlite(lm_error *error, sqlite3 *db, int code);
#define lm_fail_sqlite(...) (lm_error_set_sqlite(__VA_ARGS__), false)

// Puts the formatted text and ": " before the message of a failure, unless it is an interrupt.
void lm_error_prefix(lm_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

// The SQLite code for `error`; SQLITE_OK if it is clear.
int lm_error_code(const lm_error *error);

// Makes a failure the result of a function or of xColumn.
void lm_report_to_function(sqlite3_context *context, const lm_error *error);

// Each returns lm_error_code, and hands over the message of a failure: for the methods of a
// table, and for xCreate and xConnect.
int lm_report_to_table(sqlite3_vtab *table, const lm_error *error);
int lm_report_to_message(char **message, const lm_error *error);

// For xIntegrity: damage to the `noun` in `schema`.`name` is a finding, in `*message`, and any
// other failure an error.
int lm_report_to_check(sqlite3_vtab *table, const char *noun, const char *schema, const char *name,
                       const lm_error *error, char **message);

// Sends each of the newline-ended `warnings` about `subject` to sqlite3_log.
void lm_log_warnings(const char *subject, lm_span warnings);

#endif
