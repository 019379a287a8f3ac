// Runs our own statements. A `format` is sqlite3_mprintf's: write every name as "%w", with the
// double quotes, and qualify tables with their schema and columns with their table.
#ifndef LM_HOST_STATEMENTS_H
#define LM_HOST_STATEMENTS_H

#include "ext/host/errors.h"

// Returns a statement for sqlite3_finalize. Only a cursor or a table may hold it between calls.
sqlite3_stmt *lm_prepare(lm_connection *connection, lm_error *error, const char *format, ...);

// Steps, and returns whether there is a row: after false, look at `error->code`. Fails instead of
// overflowing the stack when a schema makes our statements call each other without end.
bool lm_step(lm_connection *connection, sqlite3_stmt *statement, lm_error *error);

// Prepares one statement, runs it to its end and finalizes it.
bool lm_execute(lm_connection *connection, lm_error *error, const char *format, ...);

// Fails with LM_CANCELLED once sqlite3_interrupt was called. `connection` is an lm_connection, so
// that this is an lm_poll. It takes up to 2 microseconds.
bool lm_check_interrupt(void *connection, lm_error *error);

// --- Statements that stay prepared between calls ---

// All zeros is a valid start. It must not move in memory until it is forgotten.
typedef struct lm_kept {
  sqlite3_stmt *statement;
  bool in_use;
  struct lm_kept *next;
} lm_kept;

// Returns the kept statement, preparing it if need be. Unless this fails, call lm_kept_end.
sqlite3_stmt *lm_kept_begin(lm_connection *connection, lm_kept *kept, lm_error *error,
                            const char *format, ...);
void lm_kept_end(lm_connection *connection, lm_kept *kept);
void lm_kept_forget(lm_connection *connection, lm_kept *kept);

// sqlite3_close refuses to close while statements exist, and tells only virtual tables beforehand.
// So statements are kept only while the eponymous table of this name is connected, which reports
// its coming and going here.
#define LM_ANCHOR_TABLE "lm_models"
void lm_kept_anchor(lm_connection *connection, bool connected);

#endif
