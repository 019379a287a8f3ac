// The parts of the lm_index table that its files share.
#ifndef LM_INDEX_TABLE_H
#define LM_INDEX_TABLE_H

#include "ext/host/tables.h"
#include "ext/storage/store.h"

// The query's column is hidden and has the table's name; k is hidden too.
enum { LM_INDEX_COLUMN_SCORE, LM_INDEX_COLUMN_QUERY, LM_INDEX_COLUMN_K };

typedef struct lm_index_table {
  lm_table table;
  char *schema;
  char *name;
  lm_options options;
  lm_error bad_options; // Stops only a rebuild, so that the table can still be dropped.
} lm_index_table;

LM_INLINE lm_store lm_index_store(const lm_index_table *table) {
  return (lm_store){table->table.connection, table->schema, table->name};
}

// The methods that search (search.c).
int lm_search_plan(sqlite3_vtab *table, sqlite3_index_info *plan);
int lm_search_open(sqlite3_vtab *table, sqlite3_vtab_cursor **base);
int lm_search_close(sqlite3_vtab_cursor *base);
int lm_search_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                     sqlite3_value **values);
int lm_search_next(sqlite3_vtab_cursor *base);
int lm_search_eof(sqlite3_vtab_cursor *base);
int lm_search_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int lm_search_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

// The module lm_index_ngrams (ngrams.c).
extern const sqlite3_module lm_index_ngrams_module;

#endif
