// What the table-valued functions lm_tokens and lm_predict share: a cursor with its arguments and
// its scope, and the methods that need nothing more.
#ifndef LM_SCORING_LISTING_H
#define LM_SCORING_LISTING_H

#include "ext/host/tables.h"
#include "ext/scoring/scope.h"

// The first member of a cursor.
typedef struct lm_listing {
  sqlite3_vtab_cursor base;
  lm_arguments arguments;
  lm_scope *scope;
  lm_call call;
  lm_span text; // The first argument. Its `data` is NULL for NULL, which gives no rows.
  sqlite3_int64 rowid;
  bool at_end;
} lm_listing;

// The body of xBestIndex.
int lm_listing_plan(sqlite3_vtab *table, const lm_signature *signature, sqlite3_index_info *plan);

// The start of xFilter, for a signature that begins with a text and ends with a model and options.
bool lm_listing_start(lm_listing *listing, const lm_signature *signature, int plan,
                      sqlite3_value **values, lm_error *error);

// xClose, xEof and xRowid.
int lm_listing_close(sqlite3_vtab_cursor *base);
int lm_listing_at_end(sqlite3_vtab_cursor *base);
int lm_listing_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
