#include "ext/host/tables.h"

// xCreate's arguments begin with the names of the module, the schema and the table.
enum { FIRST_OPTION = 3 };

int lm_table_connect(lm_connection *connection, const char *declaration, int trust, size_t size,
                     sqlite3_vtab **table) {
  int code = sqlite3_declare_vtab(connection->db, declaration);
  if (code == SQLITE_OK && trust != 0) {
    code = sqlite3_vtab_config(connection->db, trust);
  }
  if (code != SQLITE_OK) {
    return code;
  }
  lm_error error = {0};
  lm_table *made = lm_allocate(1, size, &error);
  if (made == NULL) {
    return SQLITE_NOMEM;
  }
  made->connection = connection;
  *table = &made->base;
  return SQLITE_OK;
}

int lm_table_disconnect(sqlite3_vtab *table) {
  sqlite3_free(table->zErrMsg);
  lm_free(table);
  return SQLITE_OK;
}

int lm_cursor_open(sqlite3_vtab *table, size_t size, sqlite3_vtab_cursor **cursor) {
  lm_error error;
  error.code = LM_OK;
  *cursor = lm_allocate(1, size, &error);
  return lm_report_to_table(table, &error);
}

bool lm_table_options(int count, const char *const *arguments, uint32_t allowed,
                      lm_options *options, lm_error *error) {
  for (int index = FIRST_OPTION; index < count; index++) {
    lm_span text = {arguments[index], strlen(arguments[index])};
    if (!lm_options_parse(options, text, allowed, error)) {
      return false;
    }
  }
  return true;
}

int lm_plan_arguments(sqlite3_vtab *table, const lm_signature *signature, sqlite3_index_info *plan,
                      int *used) {
  int given = 0;
  bool must_wait = false;
  plan->idxNum = 0;
  for (int argument = 0; argument < signature->count; argument++) {
    bool is_named = false;
    bool is_usable = false;
    for (int index = 0; index < plan->nConstraint && !is_usable; index++) {
      const struct sqlite3_index_constraint *constraint = &plan->aConstraint[index];
      if (constraint->iColumn != signature->first_column + argument ||
          constraint->op != SQLITE_INDEX_CONSTRAINT_EQ) {
        continue;
      }
      is_named = true;
      is_usable = constraint->usable;
      if (is_usable) {
        plan->aConstraintUsage[index].argvIndex = ++given;
        plan->aConstraintUsage[index].omit = 1;
        plan->idxNum |= 1 << argument;
      }
    }
    // SQLite also plans each side of an OR alone, without the arguments; they still count as used.
    if (!is_named && argument < signature->required) {
      if ((plan->colUsed >> (signature->first_column + argument) & 1) != 0) {
        return SQLITE_CONSTRAINT;
      }
      lm_error error = {0};
      lm_error_set(&error, LM_INVALID, "an argument is missing; write %s", signature->usage);
      return lm_report_to_table(table, &error);
    }
    must_wait = must_wait || is_named != is_usable;
  }
  if (used != NULL) {
    *used = given;
  }
  return must_wait ? SQLITE_CONSTRAINT : SQLITE_OK;
}

bool lm_arguments_take(lm_arguments *arguments, int plan, sqlite3_value **values, lm_error *error) {
  lm_arguments_free(arguments);
  for (int index = 0; index < LM_MAX_ARGUMENTS; index++) {
    if ((plan >> index & 1) != 0) {
      arguments->values[index] = sqlite3_value_dup(values[arguments->given++]);
      if (arguments->values[index] == NULL) {
        return lm_fail_sqlite(error, NULL, SQLITE_NOMEM);
      }
    }
  }
  return true;
}

void lm_arguments_free(lm_arguments *arguments) {
  for (int index = 0; index < LM_MAX_ARGUMENTS; index++) {
    sqlite3_value_free(arguments->values[index]);
  }
  *arguments = (lm_arguments){0};
}

void lm_arguments_result(const lm_arguments *arguments, int index, sqlite3_context *context) {
  if (arguments->values[index] != NULL) {
    sqlite3_result_value(context, arguments->values[index]);
  }
}

bool lm_plan_is_equality(sqlite3_index_info *plan, int index, int column) {
  const struct sqlite3_index_constraint *constraint = &plan->aConstraint[index];
  return constraint->usable && constraint->iColumn == column &&
         constraint->op == SQLITE_INDEX_CONSTRAINT_EQ &&
         sqlite3_stricmp(sqlite3_vtab_collation(plan, index), "BINARY") == 0;
}
