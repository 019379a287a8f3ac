// The lm virtual table: table.c has its life cycle, and ngrams.c its rows.
#ifndef LM_MODELS_TABLE_H
#define LM_MODELS_TABLE_H

#include "ext/host/tables.h"
#include "ext/storage/store.h"

#define LM_NGRAM_COLUMNS                                                                           \
  "CREATE TABLE x(ngram TEXT, n INTEGER, context TEXT, word TEXT, logprob REAL, backoff REAL)"

typedef struct lm_model_table {
  lm_table table;
  char *schema;
  char *name;
  bool is_innocuous; // By its arguments it stores its model, so a view may read it.
} lm_model_table;

LM_INLINE lm_store lm_model_store(const sqlite3_vtab *base) {
  const lm_model_table *table = (const lm_model_table *)base;
  return (lm_store){table->table.connection, table->schema, table->name};
}

int lm_ngrams_plan(sqlite3_vtab *table, sqlite3_index_info *plan);
int lm_ngrams_open(sqlite3_vtab *table, sqlite3_vtab_cursor **result);
int lm_ngrams_close(sqlite3_vtab_cursor *base);
int lm_ngrams_filter(sqlite3_vtab_cursor *base, int plan, const char *unused, int count,
                     sqlite3_value **values);
int lm_ngrams_next(sqlite3_vtab_cursor *base);
int lm_ngrams_at_end(sqlite3_vtab_cursor *base);
int lm_ngrams_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column);
int lm_ngrams_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid);

#endif
