// lm_index_ngrams(index): a row for each document and n-gram of the index's order in it.
#include "builder/base/lexer.h"
#include "ext/host/values.h"
#include "ext/index/reading.h"
#include "ext/index/table.h"

enum {
  COLUMN_NGRAM,
  COLUMN_DOC,
  COLUMN_DOC_COUNT,
  COLUMN_DOC_CONTEXT_COUNT,
  COLUMN_COUNT,
  COLUMN_CONTEXT_COUNT,
  COLUMN_PROB,
  COLUMN_INDEX,
};
enum { PLAN_LOOK_UP = 1 << LM_MAX_ARGUMENTS, LOOK_UP_ROWS = 10, SCAN_ROWS = 10000000 };
enum { SHOWN_BYTES = 200 };

static const lm_signature signature = {"lm_index_ngrams(index)", COLUMN_INDEX, 1, 1};

typedef struct ngram_cursor {
  sqlite3_vtab_cursor base;
  lm_arguments arguments;
  lm_reading reading;
  bool is_look_up;
  bool has_row;
  lm_run run;
  lm_run context;
  size_t place; // Among the documents that hold the n-gram.
  // Made when a column first needs them.
  bool has_context_counts;
  bool has_spelling;
  lm_buffer spelling;
} ngram_cursor;

// Not INNOCUOUS: a stranger's trigger could copy the words of an index in another database.
static int connect_table(sqlite3 *db, void *connection, int count, const char *const *arguments,
                         sqlite3_vtab **table, char **message) {
  (void)db;
  (void)count;
  (void)arguments;
  (void)message;
  return lm_table_connect(connection,
                          "CREATE TABLE x(ngram TEXT, doc INTEGER, doc_count INTEGER, "
                          "doc_context_count INTEGER, count INTEGER, context_count INTEGER, "
                          "prob REAL, lm_index HIDDEN)",
                          0, sizeof(lm_table), table);
}

static int plan_query(sqlite3_vtab *table, sqlite3_index_info *plan) {
  int used = 0;
  int code = lm_plan_arguments(table, &signature, plan, &used);
  plan->estimatedRows = SCAN_ROWS;
  for (int index = 0; code == SQLITE_OK && index < plan->nConstraint; index++) {
    if (lm_plan_is_equality(plan, index, COLUMN_NGRAM)) {
      plan->aConstraintUsage[index].argvIndex = used + 1;
      plan->idxNum |= PLAN_LOOK_UP;
      plan->estimatedRows = LOOK_UP_ROWS;
      break;
    }
  }
  plan->estimatedCost = (double)plan->estimatedRows;
  return code;
}

static int open_cursor(sqlite3_vtab *table, sqlite3_vtab_cursor **base) {
  return lm_cursor_open(table, sizeof(ngram_cursor), base);
}

static int close_cursor(sqlite3_vtab_cursor *base) {
  ngram_cursor *cursor = (ngram_cursor *)base;
  lm_arguments_free(&cursor->arguments);
  lm_reading_end(lm_cursor_connection(base), &cursor->reading);
  lm_buffer_free(&cursor->spelling);
  lm_free(cursor);
  return SQLITE_OK;
}

static bool load_entry(void *context, lm_entry *entry, lm_error *error) {
  ngram_cursor *cursor = context;
  lm_connection *connection = lm_cursor_connection(&cursor->base);
  if (entry->type != LM_TABLE_INDEX) {
    return lm_fail(error, LM_INVALID,
                   "'%s' is not a search index; name a table made USING lm_index", entry->name);
  }
  if (!lm_reading_start(connection, &cursor->reading,
                        lm_cache_load(connection, entry, &lm_stored_index, error), error)) {
    lm_error_prefix(error, "index '%s'", entry->name);
    return false;
  }
  return true;
}

static bool load_index(ngram_cursor *cursor, lm_error *error) {
  lm_span name;
  bool found = false;
  if (!lm_value_text(cursor->arguments.values[0], &name, error) ||
      !lm_catalog_find(lm_cursor_connection(&cursor->base), NULL, name, load_entry, cursor, &found,
                       error)) {
    return false;
  }
  name = name.data == NULL ? lm_span_of("NULL") : name;
  return found ||
         lm_fail(error, LM_INVALID, "no such index '%.*s'; name a table made USING lm_index",
                 (int)lm_whole_characters(name, SHOWN_BYTES), name.data);
}

// Goes to the first row of `run`, if `exists`.
static bool enter_run(ngram_cursor *cursor, bool exists, lm_error *error) {
  cursor->place = 0;
  cursor->has_context_counts = false;
  cursor->has_spelling = false;
  cursor->has_row = exists && lm_tally_run(&cursor->reading.ranker.tally, cursor->run, error);
  return cursor->has_row == exists;
}

static bool enter_next_run(ngram_cursor *cursor, lm_error *error) {
  const lm_index *index = lm_loaded_view(cursor->reading.loaded);
  return enter_run(cursor, lm_run_next(index, &cursor->run, &cursor->context), error);
}

static bool look_up(ngram_cursor *cursor, sqlite3_value *ngram, lm_error *error) {
  const lm_index *index = lm_loaded_view(cursor->reading.loaded);
  lm_span text;
  return lm_value_text(ngram, &text, error) &&
         enter_run(cursor,
                   text.data != NULL && lm_run_find(index, text, &cursor->run, &cursor->context),
                   error);
}

static int filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                  sqlite3_value **values) {
  (void)plan_text;
  ngram_cursor *cursor = (ngram_cursor *)base;
  lm_error error = {0};
  cursor->has_row = false;
  cursor->is_look_up = (plan & PLAN_LOOK_UP) != 0;
  cursor->run = cursor->context = (lm_run){0};
  if (lm_arguments_take(&cursor->arguments, plan, values, &error) && load_index(cursor, &error)) {
    (void)(cursor->is_look_up ? look_up(cursor, values[count - 1], &error)
                              : enter_next_run(cursor, &error));
  }
  return lm_report_to_table(base->pVtab, &error);
}

static int next(sqlite3_vtab_cursor *base) {
  ngram_cursor *cursor = (ngram_cursor *)base;
  cursor->has_row = ++cursor->place < cursor->reading.ranker.tally.found.size;
  if (cursor->has_row || cursor->is_look_up) {
    return SQLITE_OK;
  }
  lm_error error;
  error.code = LM_OK;
  (void)enter_next_run(cursor, &error);
  return lm_report_to_table(base->pVtab, &error);
}

static int eof(sqlite3_vtab_cursor *base) {
  return !((const ngram_cursor *)base)->has_row;
}

static void result_ngram(ngram_cursor *cursor, sqlite3_context *context) {
  lm_error error;
  error.code = LM_OK;
  if (!cursor->has_spelling && !lm_run_spell(lm_loaded_view(cursor->reading.loaded), cursor->run,
                                             &cursor->spelling, &error)) {
    lm_report_to_function(context, &error);
    return;
  }
  cursor->has_spelling = true;
  lm_result_text(context, (lm_span){cursor->spelling.data, cursor->spelling.size});
}

static uint32_t doc_context_count(ngram_cursor *cursor) {
  lm_tally *tally = &cursor->reading.ranker.tally;
  if (!cursor->has_context_counts) {
    lm_tally_context(tally, cursor->context);
    cursor->has_context_counts = true;
  }
  return tally->context_counts[cursor->place];
}

static int result_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  ngram_cursor *cursor = (ngram_cursor *)base;
  const lm_tally *tally = &cursor->reading.ranker.tally;
  uint32_t doc_count = tally->found.counts[cursor->place];
  double lambda = tally->index->header.lambda;
  switch (column) {
  case COLUMN_NGRAM:
    result_ngram(cursor, context);
    break;
  case COLUMN_DOC:
    sqlite3_result_int64(context,
                         lm_index_rowid(tally->index, tally->found.documents[cursor->place]));
    break;
  case COLUMN_DOC_COUNT:
    sqlite3_result_int64(context, doc_count);
    break;
  case COLUMN_DOC_CONTEXT_COUNT:
    sqlite3_result_int64(context, doc_context_count(cursor));
    break;
  case COLUMN_COUNT:
    sqlite3_result_int64(context, lm_run_count(cursor->run));
    break;
  case COLUMN_CONTEXT_COUNT:
    sqlite3_result_int64(context, lm_run_count(cursor->context));
    break;
  case COLUMN_PROB:
    sqlite3_result_double(context, lambda * doc_count / doc_context_count(cursor) +
                                       (1 - lambda) * lm_run_count(cursor->run) /
                                           lm_run_count(cursor->context));
    break;
  default:
    lm_arguments_result(&cursor->arguments, 0, context);
  }
  return SQLITE_OK;
}

// The same however the row was found, because SQLite joins the sides of an OR by rowid.
static int result_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  const ngram_cursor *cursor = (const ngram_cursor *)base;
  *rowid = (sqlite3_int64)cursor->place + cursor->run.begin + 1;
  return SQLITE_OK;
}

const sqlite3_module lm_index_ngrams_module = {
    .xConnect = connect_table,
    .xBestIndex = plan_query,
    .xDisconnect = lm_table_disconnect,
    .xOpen = open_cursor,
    .xClose = close_cursor,
    .xFilter = filter,
    .xNext = next,
    .xEof = eof,
    .xColumn = result_column,
    .xRowid = result_rowid,
};
