// The life of an lm_index table: CREATE, 'rebuild', RENAME and DROP.
#include "ext/index/table.h"

#include "builder/base/lexer.h"
#include "ext/entry.h"
#include "ext/host/values.h"
#include "ext/index/fill.h"
#include "ext/index/reading.h"

enum { ARGUMENT_SCHEMA = 1, ARGUMENT_NAME = 2, UPDATE_FIRST_COLUMN = 2 };

static bool is_column_name(const char *name) {
  return sqlite3_stricmp(name, "score") == 0 || sqlite3_stricmp(name, "k") == 0 ||
         sqlite3_stricmp(name, "rowid") == 0;
}

static bool check_name(const char *name, lm_error *error) {
  return !is_column_name(name) ||
         lm_fail(error, LM_INVALID,
                 "an index cannot be called '%s', like one of its columns; choose another name",
                 name);
}

static int disconnect(sqlite3_vtab *base) {
  lm_index_table *table = (lm_index_table *)base;
  lm_options_free(&table->options);
  lm_free(table->schema);
  lm_free(table->name);
  return lm_table_disconnect(base);
}

static int connect_table(sqlite3 *db, void *connection, int count, const char *const *arguments,
                         sqlite3_vtab **base, char **message) {
  (void)db;
  const char *schema = arguments[ARGUMENT_SCHEMA];
  const char *name = arguments[ARGUMENT_NAME];
  lm_error error = {0};
  if (!check_name(name, &error)) {
    return lm_report_to_message(message, &error);
  }
  char *declaration = sqlite3_mprintf("CREATE TABLE x(score REAL, \"%w\" HIDDEN, k HIDDEN)", name);
  if (declaration == NULL) {
    return SQLITE_NOMEM;
  }
  // It shows only what its own database holds, and a rebuild reads no more than a view could.
  int code = lm_table_connect(connection, declaration, SQLITE_VTAB_INNOCUOUS,
                              sizeof(lm_index_table), base);
  sqlite3_free(declaration);
  if (code != SQLITE_OK) {
    return code;
  }
  lm_index_table *table = (lm_index_table *)*base;
  table->schema = lm_copy_text(schema, strlen(schema), &error);
  table->name = lm_copy_text(name, strlen(name), &error);
  if (!lm_index_options(count, arguments, &table->options, &table->bad_options) &&
      table->bad_options.code == LM_NO_MEMORY) {
    error = table->bad_options;
  }
  if (error.code != LM_OK) {
    (void)disconnect(*base);
  }
  return lm_report_to_message(message, &error);
}

static bool fill_new(const lm_store *store, const lm_options *options, lm_error *error) {
  return lm_index_fill(store, options, false, error);
}

static bool fill(const lm_index_table *table, bool is_rebuild, lm_error *error) {
  lm_store store = lm_index_store(table);
  if (table->bad_options.code != LM_OK) {
    *error = table->bad_options;
    return false;
  }
  return is_rebuild ? lm_index_fill(&store, &table->options, true, error)
                    : lm_store_create(&store, fill_new, &table->options, error);
}

static int create(sqlite3 *db, void *connection, int count, const char *const *arguments,
                  sqlite3_vtab **base, char **message) {
  lm_error error = {0};
  int code = connect_table(db, connection, count, arguments, base, message);
  if (code != SQLITE_OK) {
    return code;
  }
  if (!fill((lm_index_table *)*base, false, &error)) {
    (void)disconnect(*base);
  }
  return lm_report_to_message(message, &error);
}

static int destroy(sqlite3_vtab *base) {
  lm_store store = lm_index_store((lm_index_table *)base);
  lm_error error = {0};
  if (!lm_store_drop(&store, &error)) {
    return lm_report_to_table(base, &error);
  }
  lm_reading_forget(store.connection);
  return disconnect(base);
}

static int rename_table(sqlite3_vtab *base, const char *new_name) {
  lm_store store = lm_index_store((lm_index_table *)base);
  lm_error error = {0};
  (void)(check_name(new_name, &error) && lm_store_rename(&store, new_name, &error));
  return lm_report_to_table(base, &error);
}

static int update(sqlite3_vtab *base, int count, sqlite3_value **values, sqlite3_int64 *rowid) {
  const lm_index_table *table = (const lm_index_table *)base;
  lm_error error = {0};
  lm_span command = {0};
  bool is_insert = count > 1 && sqlite3_value_type(values[0]) == SQLITE_NULL;
  if (is_insert &&
      !lm_value_text(values[UPDATE_FIRST_COLUMN + LM_INDEX_COLUMN_QUERY], &command, &error)) {
    return lm_report_to_table(base, &error);
  }
  if (lm_same_name(command, "rebuild")) {
    *rowid = sqlite3_last_insert_rowid(table->table.connection->db);
    if (!fill(table, true, &error)) {
      lm_error_prefix(&error, "cannot rebuild '%s'", table->name);
    }
  } else {
    lm_error_set(&error, LM_INVALID,
                 "'%s' is a snapshot that cannot be edited; change its content table, then "
                 "INSERT INTO %s(%s) VALUES ('rebuild')",
                 table->name, table->name, table->name);
  }
  return lm_report_to_table(base, &error);
}

#if SQLITE_VERSION_NUMBER >= 3044000
static int check_integrity(sqlite3_vtab *base, const char *schema, const char *name, int is_quick,
                           char **message) {
  (void)is_quick;
  lm_store store = lm_index_store((lm_index_table *)base);
  lm_error error = {0};
  (void)lm_cache_verify(&store, &lm_stored_index, &error);
  return lm_report_to_check(base, "index", schema, name, &error, message);
}
#endif

static const sqlite3_module module = {
#if SQLITE_VERSION_NUMBER >= 3044000
    .iVersion = 4,
    .xIntegrity = check_integrity,
#else
    .iVersion = 3,
#endif
    .xCreate = create,
    .xConnect = connect_table,
    .xBestIndex = lm_search_plan,
    .xDisconnect = disconnect,
    .xDestroy = destroy,
    .xOpen = lm_search_open,
    .xClose = lm_search_close,
    .xFilter = lm_search_filter,
    .xNext = lm_search_next,
    .xEof = lm_search_eof,
    .xColumn = lm_search_column,
    .xRowid = lm_search_rowid,
    .xUpdate = update,
    .xRename = rename_table,
    .xShadowName = lm_store_is_shadow,
};

int lm_register_index(lm_connection *connection) {
  int code = lm_register_module(connection, "lm_index", &module);
  return code != SQLITE_OK
             ? code
             : lm_register_module(connection, "lm_index_ngrams", &lm_index_ngrams_module);
}
