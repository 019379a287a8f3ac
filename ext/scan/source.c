#include "ext/scan/source.h"

#include "ext/host/content.h"

// Our statements run with the user's rights even when a stranger's view is what calls lm_scan. So
// they never read a virtual table, which might be one that views must not reach.
static bool check_kind(const lm_content *content, lm_error *error) {
  const char *kind = content->type == LM_TABLE_VIEW       ? "a view"
                     : content->type != LM_TABLE_ORDINARY ? "a virtual table"
                     : content->rowid == NULL
                         ? "a WITHOUT ROWID table, or its columns hide the rowid"
                         : NULL;
  return kind == NULL ||
         lm_fail(error, LM_INVALID,
                 "lm_scan needs an ordinary table with a rowid, and %s is %s; score "
                 "it with lm_ppl(%s), or copy it into a table",
                 content->table, kind, content->column);
}

static bool find_largest_rowid(lm_scan_source *source, lm_connection *connection,
                               const lm_content *content, lm_error *error) {
  sqlite3_stmt *largest =
      lm_prepare(connection, error, "SELECT t.%s FROM \"%w\".\"%w\" AS t ORDER BY 1 DESC LIMIT 1",
                 content->rowid, content->schema, content->table);
  source->present = (lm_rowid_range){INT64_MAX, INT64_MIN};
  if (largest != NULL && lm_step(connection, largest, error)) {
    source->present = (lm_rowid_range){INT64_MIN, sqlite3_column_int64(largest, 0)};
  }
  sqlite3_finalize(largest);
  return error->code == LM_OK;
}

bool lm_scan_source_open(lm_scan_source *source, lm_connection *connection, lm_span table,
                         lm_span column, lm_error *error) {
  if (table.data == NULL || column.data == NULL) {
    return lm_fail(error, LM_INVALID,
                   "lm_scan got NULL for a name; give both as text, as in lm_scan('docs', 'body')");
  }
  lm_content content = {0};
  if (lm_content_find(connection, NULL, false, table, column, &content, error) &&
      check_kind(&content, error) && find_largest_rowid(source, connection, &content, error)) {
    // NOT INDEXED keeps the planner from an index that covers the column, and a sort after it.
    source->rows =
        lm_prepare(connection, error,
                   "SELECT t.\"%w\", t.%s FROM \"%w\".\"%w\" AS t NOT INDEXED "
                   "WHERE t.%s BETWEEN ?1 AND ?2 ORDER BY 2",
                   content.column, content.rowid, content.schema, content.table, content.rowid);
  }
  lm_content_free(&content);
  return source->rows != NULL;
}

void lm_scan_source_close(lm_scan_source *source) {
  sqlite3_finalize(source->rows);
  source->rows = NULL;
}

sqlite3_stmt *lm_scan_source_rows(const lm_scan_source *source, lm_rowid_range range) {
  lm_rowid_range present = source->present;
  sqlite3_reset(source->rows);
  sqlite3_bind_int64(source->rows, 1, range.first > present.first ? range.first : present.first);
  sqlite3_bind_int64(source->rows, 2, range.last < present.last ? range.last : present.last);
  return source->rows;
}
