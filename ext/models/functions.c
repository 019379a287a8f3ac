// lm_use, lm_check and lm_version.
#include "ext/entry.h"
#include "ext/host/guards.h"
#include "ext/host/values.h"
#include "ext/index/reading.h"
#include "ext/models/find.h"
#include "ext/models/link.h"

static void call_use(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count;
  lm_connection *connection = sqlite3_user_data(context);
  lm_error error = {0};
  lm_span name;
  if (!lm_guard_direct_call(connection, "lm_use", &error) ||
      !lm_value_text(arguments[0], &name, &error) || !lm_choose_model(connection, name, &error)) {
    lm_report_to_function(context, &error);
  } else if (name.data != NULL) {
    lm_result_text(context, name);
  }
}

static bool check_model(lm_connection *connection, lm_entry *entry, lm_error *error) {
  const lm_stored_kind *kind = lm_verify_model_store(connection, entry, error);
  lm_error_prefix(error, "model '%s'", entry->name);
  lm_handle *handle = kind == &lm_link_kind ? lm_handle_open(connection, entry, error) : NULL;
  if (handle != NULL && !lm_model_verify(lm_handle_model(handle), error)) {
    lm_error_prefix(error, "model '%s'", entry->name);
  }
  lm_handle_release(handle);
  return error->code == LM_OK;
}

static bool check_table(void *connection, lm_entry *entry, lm_error *error) {
  if (entry->type != LM_TABLE_INDEX) {
    return lm_require_model(entry, error) && check_model(connection, entry, error);
  }
  lm_store store = {connection, entry->schema, entry->name};
  (void)lm_cache_verify(&store, &lm_stored_index, error);
  lm_error_prefix(error, "index '%s'", entry->name);
  return error->code == LM_OK;
}

static void call_check(sqlite3_context *context, int count, sqlite3_value **arguments) {
  lm_connection *connection = sqlite3_user_data(context);
  lm_error error = {0};
  lm_span name;
  if (lm_value_text(count == 0 ? NULL : arguments[0], &name, &error) &&
      lm_find_table(connection, name, check_table, connection, &error)) {
    sqlite3_result_text(context, "ok", -1, SQLITE_STATIC);
  } else {
    lm_report_to_function(context, &error);
  }
}

static void call_version(sqlite3_context *context, int count, sqlite3_value **arguments) {
  (void)count;
  (void)arguments;
  sqlite3_result_text(context, LM_VERSION, -1, SQLITE_STATIC);
}

int lm_register_model_functions(lm_connection *connection) {
  static const lm_function functions[] = {
      {"lm_use", 1, 1, SQLITE_DIRECTONLY, call_use, NULL},
      {"lm_check", 0, 1, 0, call_check, NULL},
      {"lm_version", 0, 0, SQLITE_INNOCUOUS, call_version, NULL},
  };
  return lm_register_functions(connection, functions, LM_COUNT_OF(functions));
}
