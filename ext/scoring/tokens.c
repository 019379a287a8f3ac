// lm_tokens: a row for each token that lm_prob sums.
#include "ext/entry.h"
#include "ext/host/values.h"
#include "ext/scoring/listing.h"

#define COLUMNS                                                                                    \
  "CREATE TABLE x(sentence_no INTEGER, position INTEGER, token TEXT, logprob REAL, "               \
  "matched INTEGER, oov INTEGER, lm_text HIDDEN, lm_model HIDDEN, lm_options HIDDEN)"

enum { SENTENCE_NO, POSITION, TOKEN, LOGPROB, MATCHED, OOV, FIRST_ARGUMENT };

static const lm_signature signature = {"lm_tokens(text [, model [, options]])", FIRST_ARGUMENT, 3,
                                       1};

typedef struct cursor {
  lm_listing listing;
  lm_scored_token token;
} cursor;

// It shows no word but those of its argument, so views and triggers may use it.
static int connect_tokens(sqlite3 *db, void *connection, int count, const char *const *arguments,
                          sqlite3_vtab **table, char **message) {
  (void)db, (void)count, (void)arguments, (void)message;
  return lm_table_connect(connection, COLUMNS, SQLITE_VTAB_INNOCUOUS, sizeof(lm_table), table);
}

static int plan_tokens(sqlite3_vtab *table, sqlite3_index_info *plan) {
  return lm_listing_plan(table, &signature, plan);
}

static int open_tokens(sqlite3_vtab *table, sqlite3_vtab_cursor **result) {
  return lm_cursor_open(table, sizeof(cursor), result);
}

static int next_token(sqlite3_vtab_cursor *base) {
  cursor *tokens = (cursor *)base;
  lm_error error;
  error.code = LM_OK;
  tokens->listing.rowid++;
  tokens->listing.at_end =
      !lm_scorer_next_token(tokens->listing.call.scorer, &tokens->token, &error) ||
      tokens->token.sentence == 0;
  return lm_report_to_table(base->pVtab, &error);
}

static int filter_tokens(sqlite3_vtab_cursor *base, int plan, const char *unused, int count,
                         sqlite3_value **values) {
  (void)unused, (void)count;
  lm_listing *listing = (lm_listing *)base;
  lm_error error;
  error.code = LM_OK;
  if (!lm_listing_start(listing, &signature, plan, values, &error) || listing->text.data == NULL) {
    return lm_report_to_table(base->pVtab, &error);
  }
  const lm_call *call = &listing->call;
  lm_scorer_start_tokens(call->scorer, call->model, listing->text, call->flags);
  return next_token(base);
}

static int read_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  const lm_scored_token *token = &((cursor *)base)->token;
  const int64_t figures[] = {[SENTENCE_NO] = token->sentence,
                             [POSITION] = token->position,
                             [MATCHED] = token->matched,
                             [OOV] = token->oov};
  if (column >= FIRST_ARGUMENT) {
    lm_arguments_result(&((lm_listing *)base)->arguments, column - FIRST_ARGUMENT, context);
  } else if (column == TOKEN) {
    lm_result_text(context, token->text);
  } else if (column == LOGPROB) {
    sqlite3_result_double(context, token->logprob);
  } else {
    sqlite3_result_int64(context, figures[column]);
  }
  return SQLITE_OK;
}

static const sqlite3_module module = {
    .xConnect = connect_tokens,
    .xDisconnect = lm_table_disconnect,
    .xBestIndex = plan_tokens,
    .xOpen = open_tokens,
    .xClose = lm_listing_close,
    .xFilter = filter_tokens,
    .xNext = next_token,
    .xEof = lm_listing_at_end,
    .xColumn = read_column,
    .xRowid = lm_listing_rowid,
};

int lm_register_tokens(lm_connection *connection) {
  return lm_register_module(connection, "lm_tokens", &module);
}
