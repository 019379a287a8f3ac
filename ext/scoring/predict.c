// lm_predict: the likeliest next words.
#include <math.h>

#include "ext/entry.h"
#include "ext/host/values.h"
#include "ext/scoring/listing.h"

#define COLUMNS                                                                                    \
  "CREATE TABLE x(word TEXT, logprob REAL, lm_context HIDDEN, lm_k HIDDEN, lm_model HIDDEN, "      \
  "lm_options HIDDEN)"

enum { WORD, LOGPROB, FIRST_ARGUMENT };
enum { K_ARGUMENT = 1, DEFAULT_K = 10 };

static const lm_signature signature = {"lm_predict(context [, k [, model [, options]]])",
                                       FIRST_ARGUMENT, 4, 1};

typedef struct cursor {
  lm_listing listing;
  lm_buffer predictions;
} cursor;

// Not innocuous: a stranger's view or trigger could copy a model's words through it.
static int connect_predict(sqlite3 *db, void *connection, int count, const char *const *arguments,
                           sqlite3_vtab **table, char **message) {
  (void)db, (void)count, (void)arguments, (void)message;
  return lm_table_connect(connection, COLUMNS, 0, sizeof(lm_table), table);
}

static int plan_predict(sqlite3_vtab *table, sqlite3_index_info *plan) {
  return lm_listing_plan(table, &signature, plan);
}

static int open_predict(sqlite3_vtab *table, sqlite3_vtab_cursor **result) {
  return lm_cursor_open(table, sizeof(cursor), result);
}

static int close_predict(sqlite3_vtab_cursor *base) {
  lm_buffer_free(&((cursor *)base)->predictions);
  return lm_listing_close(base);
}

static int next_prediction(sqlite3_vtab_cursor *base) {
  cursor *words = (cursor *)base;
  words->listing.at_end =
      (size_t)words->listing.rowid++ == words->predictions.size / sizeof(lm_prediction);
  return SQLITE_OK;
}

static bool read_k(sqlite3_value *value, size_t *k, lm_error *error) {
  int type = value == NULL ? SQLITE_NULL : sqlite3_value_numeric_type(value);
  double number = type == SQLITE_NULL ? DEFAULT_K : sqlite3_value_double(value);
  if (type == SQLITE_TEXT || type == SQLITE_BLOB || number < 0 || number != floor(number)) {
    return lm_fail(error, LM_INVALID, "k must be a whole number, 0 or more; write %s",
                   signature.usage);
  }
  *k = (size_t)fmin(number, LM_MAX_WORDS);
  return true;
}

static int filter_predict(sqlite3_vtab_cursor *base, int plan, const char *unused, int count,
                          sqlite3_value **values) {
  (void)unused, (void)count;
  cursor *words = (cursor *)base;
  lm_listing *listing = &words->listing;
  const lm_call *call = &listing->call;
  lm_error error = {0};
  size_t k = 0;
  // k comes first, since its error is the helpful one for a model's name in its place.
  bool has_k = (plan >> K_ARGUMENT & 1) != 0;
  if (!read_k(has_k ? values[K_ARGUMENT] : NULL, &k, &error) ||
      !lm_listing_start(listing, &signature, plan, values, &error) || listing->text.data == NULL ||
      k == 0 ||
      !lm_predict(call->scorer, call->model, listing->text, call->flags, k, &words->predictions,
                  &error)) {
    listing->at_end = true;
    return lm_report_to_table(base->pVtab, &error);
  }
  return next_prediction(base);
}

static int read_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  const cursor *words = (cursor *)base;
  const lm_prediction *prediction =
      (const lm_prediction *)words->predictions.data + (words->listing.rowid - 1);
  if (column == WORD) {
    lm_result_text(context, prediction->word);
  } else if (column == LOGPROB) {
    sqlite3_result_double(context, prediction->logprob);
  } else {
    lm_arguments_result(&words->listing.arguments, column - FIRST_ARGUMENT, context);
  }
  return SQLITE_OK;
}

static const sqlite3_module module = {
    .xConnect = connect_predict,
    .xDisconnect = lm_table_disconnect,
    .xBestIndex = plan_predict,
    .xOpen = open_predict,
    .xClose = close_predict,
    .xFilter = filter_predict,
    .xNext = next_prediction,
    .xEof = lm_listing_at_end,
    .xColumn = read_column,
    .xRowid = lm_listing_rowid,
};

int lm_register_predict(lm_connection *connection) {
  return lm_register_module(connection, "lm_predict", &module);
}
