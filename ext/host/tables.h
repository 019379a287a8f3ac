// What our virtual tables have in common.
#ifndef LM_HOST_TABLES_H
#define LM_HOST_TABLES_H

#include "builder/base/options.h"
#include "ext/host/errors.h"

// A table object, or the first member of a larger one.
typedef struct lm_table {
  sqlite3_vtab base;
  lm_connection *connection;
} lm_table;

// The body of xConnect: declares the columns with a CREATE TABLE statement, and sets `*table` to
// `size` zeroed bytes that begin with an lm_table. `trust` is SQLITE_VTAB_INNOCUOUS,
// SQLITE_VTAB_DIRECTONLY or 0. Returns an SQLite code.
int lm_table_connect(lm_connection *connection, const char *declaration, int trust, size_t size,
                     sqlite3_vtab **table);

// An xDisconnect that frees what lm_table_connect made.
int lm_table_disconnect(sqlite3_vtab *table);

// The body of xOpen: sets `*cursor` to `size` zeroed bytes for lm_free. Returns an SQLite code.
int lm_cursor_open(sqlite3_vtab *table, size_t size, sqlite3_vtab_cursor **cursor);

LM_INLINE lm_connection *lm_cursor_connection(const sqlite3_vtab_cursor *cursor) {
  return ((const lm_table *)cursor->pVtab)->connection;
}

// Adds the options among the `count` arguments of xCreate or xConnect.
bool lm_table_options(int count, const char *const *arguments, uint32_t allowed,
                      lm_options *options, lm_error *error);

// --- Table-valued functions ---

enum { LM_MAX_ARGUMENTS = 8 };

typedef struct lm_signature {
  const char *usage; // For the error, such as "lm_tokens(text [, model [, options]])".
  int first_column;  // The arguments are the hidden columns from this one on.
  int count;
  int required; // The first so many must be given.
} lm_signature;

// The body of xBestIndex. Hands the given arguments to xFilter as its first values, and sets one of
// the low LM_MAX_ARGUMENTS bits of idxNum for each. The caller may go on to claim more constraints,
// numbering them after `*used` (which may be NULL). Returns an SQLite code.
int lm_plan_arguments(sqlite3_vtab *table, const lm_signature *signature, sqlite3_index_info *plan,
                      int *used);

// The arguments of a cursor, as copies: a value is NULL if it was not given. Starts as all zeros.
typedef struct lm_arguments {
  sqlite3_value *values[LM_MAX_ARGUMENTS];
  int given; // How many of xFilter's values were arguments.
} lm_arguments;

// Replaces `arguments` with those that xFilter got under the idxNum `plan`.
bool lm_arguments_take(lm_arguments *arguments, int plan, sqlite3_value **values, lm_error *error);
void lm_arguments_free(lm_arguments *arguments);

// Makes argument `index` the result, for its hidden column.
void lm_arguments_result(const lm_arguments *arguments, int index, sqlite3_context *context);

// Whether constraint `index` is a usable `column = value` that compares bytes.
bool lm_plan_is_equality(sqlite3_index_info *plan, int index, int column);

#endif
