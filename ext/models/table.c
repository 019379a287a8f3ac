#include "ext/models/table.h"

#include "ext/entry.h"
#include "ext/models/create.h"
#include "ext/models/handle.h"

// Among the arguments of xCreate and xConnect.
enum { SCHEMA_ARGUMENT = 1, NAME_ARGUMENT = 2 };

static int disconnect(sqlite3_vtab *base) {
  lm_model_table *table = (lm_model_table *)base;
  lm_free(table->schema);
  lm_free(table->name);
  return lm_table_disconnect(base);
}

// Connecting reads neither the store nor a file, and forgives bad arguments, so that it is cheap
// and a damaged table can still be dropped.
static int attach(lm_connection *connection, int count, const char *const *arguments, bool creates,
                  sqlite3_vtab **result, char **message) {
  lm_error error = {0};
  lm_options options;
  lm_options_init(&options);
  bool is_innocuous = lm_table_options(count, arguments, LM_OPTIONS_MODEL, &options, &error) &&
                      options.file == NULL;
  if (!creates && error.code == LM_INVALID) {
    error.code = LM_OK;
  }
  sqlite3_vtab *base = NULL;
  int code =
      lm_table_connect(connection, LM_NGRAM_COLUMNS, is_innocuous ? SQLITE_VTAB_INNOCUOUS : 0,
                       sizeof(lm_model_table), &base);
  if (code == SQLITE_OK) {
    lm_model_table *table = (lm_model_table *)base;
    const char *schema = arguments[SCHEMA_ARGUMENT];
    const char *name = arguments[NAME_ARGUMENT];
    table->schema = lm_copy_text(schema, strlen(schema), &error);
    table->name = lm_copy_text(name, strlen(name), &error);
    table->is_innocuous = is_innocuous;
    lm_store store = lm_model_store(base);
    if (creates && error.code == LM_OK) {
      (void)lm_create_model(&store, &options, &error);
    }
    code = lm_report_to_message(message, &error);
  }
  if (code == SQLITE_OK) {
    *result = base;
  } else if (base != NULL) {
    (void)disconnect(base);
  }
  lm_options_free(&options);
  return code;
}

static int create_table(sqlite3 *db, void *connection, int count, const char *const *arguments,
                        sqlite3_vtab **result, char **message) {
  (void)db;
  return attach(connection, count, arguments, true, result, message);
}

static int connect_table(sqlite3 *db, void *connection, int count, const char *const *arguments,
                         sqlite3_vtab **result, char **message) {
  (void)db;
  return attach(connection, count, arguments, false, result, message);
}

static int destroy_table(sqlite3_vtab *base) {
  lm_error error = {0};
  lm_store store = lm_model_store(base);
  return lm_store_drop(&store, &error) ? disconnect(base) : lm_report_to_table(base, &error);
}

// SQLite reloads the schema after a rename, and so replaces this object with one of the new name.
static int rename_table(sqlite3_vtab *base, const char *name) {
  lm_error error = {0};
  lm_store store = lm_model_store(base);
  (void)lm_store_rename(&store, name, &error);
  return lm_report_to_table(base, &error);
}

#if SQLITE_VERSION_NUMBER >= 3044000
static bool verify_store(void *connection, lm_entry *entry, lm_error *error) {
  return lm_verify_model_store(connection, entry, error) != NULL;
}

// A mapped file is no part of the database, and is left to lm_check.
static int check_integrity(sqlite3_vtab *base, const char *schema, const char *name, int is_quick,
                           char **message) {
  (void)is_quick;
  lm_error error = {0};
  lm_store store = lm_model_store(base);
  (void)lm_store_visit(&store, verify_store, store.connection, &error);
  return lm_report_to_check(base, "model", schema, name, &error, message);
}
#endif

static const sqlite3_module module = {
#if SQLITE_VERSION_NUMBER >= 3044000
    .iVersion = 4,
    .xIntegrity = check_integrity,
#else
    .iVersion = 3,
#endif
    .xCreate = create_table,
    .xConnect = connect_table,
    .xDisconnect = disconnect,
    .xDestroy = destroy_table,
    .xRename = rename_table,
    .xShadowName = lm_store_is_shadow,
    .xBestIndex = lm_ngrams_plan,
    .xOpen = lm_ngrams_open,
    .xClose = lm_ngrams_close,
    .xFilter = lm_ngrams_filter,
    .xNext = lm_ngrams_next,
    .xEof = lm_ngrams_at_end,
    .xColumn = lm_ngrams_column,
    .xRowid = lm_ngrams_rowid,
};

int lm_register_model_table(lm_connection *connection) {
  return lm_register_module(connection, "lm", &module);
}
