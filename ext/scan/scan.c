// The table-valued function lm_scan(table, column [, model [, options]]).
#include "ext/entry.h"
#include "ext/host/tables.h"
#include "ext/host/values.h"
#include "ext/models/find.h"
#include "ext/scan/source.h"
#include "ext/scan/stream.h"
#include "ext/scoring/results.h"

static const char DECLARATION[] =
    "CREATE TABLE x(source_rowid INTEGER, logprob REAL, ppl REAL, tokens INTEGER, oov INTEGER, "
    "lm_table HIDDEN, lm_column HIDDEN, lm_model HIDDEN, lm_options HIDDEN)";

enum { COLUMN_ROWID, COLUMN_LOGPROB, COLUMN_PPL, COLUMN_TOKENS, COLUMN_OOV, COLUMN_ARGUMENTS };
enum { ARGUMENT_TABLE, ARGUMENT_COLUMN, ARGUMENT_MODEL, ARGUMENT_OPTIONS, ARGUMENT_COUNT };

static const lm_signature SIGNATURE = {
    .usage = "lm_scan(table, column [, model [, options]])",
    .first_column = COLUMN_ARGUMENTS,
    .count = ARGUMENT_COUNT,
    .required = ARGUMENT_MODEL,
};

typedef struct scan_cursor {
  sqlite3_vtab_cursor base;
  const lm_slice *slice; // NULL at the end.
  size_t row;

  // What the arguments name. A join keeps it from one look-up to the next.
  lm_arguments arguments;
  lm_scan_source source;
  lm_handle *model;
  lm_stream *stream;
} scan_cursor;

static int connect_table(sqlite3 *db, void *connection, int count, const char *const *arguments,
                         sqlite3_vtab **table, char **message) {
  (void)db;
  (void)count;
  (void)arguments;
  (void)message;
  return lm_table_connect(connection, DECLARATION, 0, sizeof(lm_table), table);
}

static int plan_query(sqlite3_vtab *table, sqlite3_index_info *plan) {
  int used = 0;
  int code = lm_plan_arguments(table, &SIGNATURE, plan, &used);
  if (code == SQLITE_OK) {
    lm_range_plan(plan, COLUMN_ROWID, used);
  }
  return code;
}

static int open_cursor(sqlite3_vtab *table, sqlite3_vtab_cursor **cursor) {
  return lm_cursor_open(table, sizeof(scan_cursor), cursor);
}

static void forget_arguments(scan_cursor *cursor) {
  lm_stream_destroy(cursor->stream);
  lm_handle_release(cursor->model);
  lm_scan_source_close(&cursor->source);
  lm_arguments_free(&cursor->arguments);
  *cursor = (scan_cursor){.base = cursor->base};
}

static int close_cursor(sqlite3_vtab_cursor *cursor) {
  forget_arguments((scan_cursor *)cursor);
  lm_free(cursor);
  return SQLITE_OK;
}

// Says no when in doubt, which only costs time.
static bool same_value(sqlite3_value *left, sqlite3_value *right) {
  int type = left != NULL ? sqlite3_value_type(left) : SQLITE_NULL;
  if (type != (right != NULL ? sqlite3_value_type(right) : SQLITE_NULL)) {
    return false;
  }
  if (type != SQLITE_TEXT) {
    return type == SQLITE_NULL;
  }
  lm_error ignored;
  ignored.code = LM_OK;
  lm_span one;
  lm_span other;
  return lm_value_text(left, &one, &ignored) && lm_value_text(right, &other, &ignored) &&
         one.size == other.size && memcmp(one.data, other.data, one.size) == 0;
}

static bool open_stream(scan_cursor *cursor, lm_error *error) {
  lm_connection *connection = lm_cursor_connection(&cursor->base);
  sqlite3_value **values = cursor->arguments.values;
  lm_span table;
  lm_span column;
  lm_span model;
  lm_options options;
  lm_options_init(&options);
  if (lm_value_text(values[ARGUMENT_TABLE], &table, error) &&
      lm_value_text(values[ARGUMENT_COLUMN], &column, error) &&
      lm_value_text(values[ARGUMENT_MODEL], &model, error) &&
      lm_value_options(values[ARGUMENT_OPTIONS], LM_OPTIONS_SCORING | LM_OPTION_THREADS, &options,
                       error) &&
      lm_scan_source_open(&cursor->source, connection, table, column, error)) {
    cursor->model = lm_find_model(connection, model, error);
  }
  if (cursor->model != NULL) {
    cursor->stream = lm_stream_create(connection, lm_handle_model(cursor->model),
                                      lm_score_flags(&options), options.threads, error);
  }
  lm_options_free(&options);
  return cursor->stream != NULL;
}

static bool take_arguments(scan_cursor *cursor, int plan, sqlite3_value **values, lm_error *error) {
  lm_arguments taken = {0};
  if (!lm_arguments_take(&taken, plan, values, error)) {
    lm_arguments_free(&taken);
    return false;
  }
  bool same = cursor->stream != NULL;
  for (int index = 0; same && index < ARGUMENT_COUNT; index++) {
    same = same_value(taken.values[index], cursor->arguments.values[index]);
  }
  if (same) {
    lm_arguments_free(&cursor->arguments);
  } else {
    forget_arguments(cursor);
  }
  cursor->arguments = taken;
  return same || open_stream(cursor, error);
}

// Apart from next_row, so that the error's room on the stack is not set up for every row.
__attribute__((noinline)) static int next_slice(scan_cursor *cursor) {
  lm_error error;
  error.code = LM_OK;
  cursor->slice = lm_stream_next(cursor->stream, &error);
  cursor->row = 0;
  return error.code == LM_OK ? SQLITE_OK : lm_report_to_table(cursor->base.pVtab, &error);
}

static int start_rows(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                      sqlite3_value **values) {
  (void)plan_text;
  (void)count;
  scan_cursor *cursor = (scan_cursor *)base;
  cursor->slice = NULL;
  lm_error error = {0};
  if (!take_arguments(cursor, plan, values, &error)) {
    return lm_report_to_table(base->pVtab, &error);
  }
  lm_rowid_range range = lm_range_read(plan, values + cursor->arguments.given);
  lm_stream_start(cursor->stream, lm_scan_source_rows(&cursor->source, range));
  return next_slice(cursor);
}

static int next_row(sqlite3_vtab_cursor *base) {
  scan_cursor *cursor = (scan_cursor *)base;
  return ++cursor->row < cursor->slice->count ? SQLITE_OK : next_slice(cursor);
}

static int at_end(sqlite3_vtab_cursor *cursor) {
  return ((scan_cursor *)cursor)->slice == NULL;
}

static int read_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  const scan_cursor *cursor = (scan_cursor *)base;
  *rowid = cursor->slice->rowids[cursor->row];
  return SQLITE_OK;
}

static int read_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  const scan_cursor *cursor = (scan_cursor *)base;
  const lm_totals *totals = &cursor->slice->totals[cursor->row];
  if (column == COLUMN_ROWID) {
    sqlite3_result_int64(context, cursor->slice->rowids[cursor->row]);
  } else if (column >= COLUMN_ARGUMENTS) {
    lm_arguments_result(&cursor->arguments, column - COLUMN_ARGUMENTS, context);
  } else if (totals->tokens == 0) {
    sqlite3_result_null(context);
  } else if (column == COLUMN_LOGPROB) {
    sqlite3_result_double(context, totals->logprob);
  } else if (column == COLUMN_PPL) {
    sqlite3_result_double(context, lm_perplexity(totals));
  } else {
    sqlite3_result_int64(context, column == COLUMN_TOKENS ? totals->tokens : totals->oov);
  }
  return SQLITE_OK;
}

int lm_register_scan(lm_connection *connection) {
  static const sqlite3_module module = {
      .xConnect = connect_table,
      .xBestIndex = plan_query,
      .xDisconnect = lm_table_disconnect,
      .xOpen = open_cursor,
      .xClose = close_cursor,
      .xFilter = start_rows,
      .xNext = next_row,
      .xEof = at_end,
      .xColumn = read_column,
      .xRowid = read_rowid,
  };
  return lm_register_module(connection, "lm_scan", &module);
}
