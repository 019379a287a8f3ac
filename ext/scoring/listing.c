#include "ext/scoring/listing.h"

#include "ext/host/values.h"

enum { USUAL_ROWS = 20 };

int lm_listing_plan(sqlite3_vtab *table, const lm_signature *signature, sqlite3_index_info *plan) {
  plan->estimatedRows = USUAL_ROWS;
  plan->estimatedCost = USUAL_ROWS;
  return lm_plan_arguments(table, signature, plan, NULL);
}

bool lm_listing_start(lm_listing *listing, const lm_signature *signature, int plan,
                      sqlite3_value **values, lm_error *error) {
  listing->rowid = 0;
  listing->at_end = true;
  if (listing->scope == NULL) {
    listing->scope = lm_scope_open(lm_cursor_connection(&listing->base), error);
  }
  sqlite3_value **arguments = listing->arguments.values;
  return listing->scope != NULL && lm_arguments_take(&listing->arguments, plan, values, error) &&
         lm_scope_call(listing->scope, arguments[signature->count - 2],
                       arguments[signature->count - 1], &listing->call, error) &&
         lm_value_text(arguments[0], &listing->text, error);
}

int lm_listing_close(sqlite3_vtab_cursor *base) {
  lm_listing *listing = (lm_listing *)base;
  lm_scope_close(listing->scope);
  lm_arguments_free(&listing->arguments);
  lm_free(listing);
  return SQLITE_OK;
}

int lm_listing_at_end(sqlite3_vtab_cursor *base) {
  return ((lm_listing *)base)->at_end;
}

int lm_listing_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = ((lm_listing *)base)->rowid;
  return SQLITE_OK;
}
