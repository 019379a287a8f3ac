#include "ext/host/content.h"

#include <stdio.h>

#include "builder/base/lexer.h"
#include "ext/host/values.h"

enum { SHOWN_BYTES = 200, LIST_SIZE = 400 };

// The columns of PRAGMA table_xinfo and of PRAGMA index_list.
enum { INFO_NAME = 1, INFO_KEY = 5, LIST_ORIGIN = 3 };

static const char *const rowid_names[] = {"rowid", "_rowid_", "oid"};

// What one pass over a table's columns finds.
typedef struct survey {
  char *match;
  char *key; // The first column of the primary key.
  bool hides[LM_COUNT_OF(rowid_names)];
  char names[LIST_SIZE];
} survey;

static bool note_column(survey *found, sqlite3_stmt *row, lm_span wanted, lm_error *error) {
  lm_span name;
  if (!lm_column_text(row, INFO_NAME, &name, error) || name.data == NULL) {
    return false;
  }
  size_t used = strlen(found->names);
  (void)snprintf(found->names + used, LIST_SIZE - used, "%s%.*s", used == 0 ? "" : ", ",
                 (int)lm_whole_characters(name, LIST_SIZE - lm_min(LIST_SIZE, used + sizeof ", ")),
                 name.data);
  for (size_t index = 0; index < LM_COUNT_OF(rowid_names); index++) {
    found->hides[index] = found->hides[index] || lm_same_name(name, rowid_names[index]);
  }
  if (found->match == NULL && lm_same_name(wanted, name.data)) {
    found->match = lm_copy_text(name.data, name.size, error);
  }
  if (found->key == NULL && sqlite3_column_int(row, INFO_KEY) == 1) {
    found->key = lm_copy_text(name.data, name.size, error);
  }
  return error->code == LM_OK;
}

static bool survey_columns(lm_connection *connection, const lm_content *content, lm_span wanted,
                           survey *found, lm_error *error) {
  sqlite3_stmt *rows = lm_prepare(connection, error, "PRAGMA \"%w\".table_xinfo(\"%w\")",
                                  content->schema, content->table);
  while (rows != NULL && lm_step(connection, rows, error) &&
         note_column(found, rows, wanted, error)) {
  }
  sqlite3_finalize(rows);
  return error->code == LM_OK;
}

static bool refuse_column(const lm_content *content, lm_span column, const survey *found,
                          lm_error *error) {
  return lm_fail(error, LM_INVALID, "no such column '%.*s' in '%s'; use one of: %s",
                 (int)lm_whole_characters(column, SHOWN_BYTES), column.size == 0 ? "" : column.data,
                 content->table, found->names);
}

// A primary key stands for the rowid exactly when SQLite has made no index for it.
static bool key_is_rowid(lm_connection *connection, const lm_content *content, lm_error *error) {
  sqlite3_stmt *rows = lm_prepare(connection, error, "PRAGMA \"%w\".index_list(\"%w\")",
                                  content->schema, content->table);
  lm_span origin = {0};
  bool has_index = false;
  while (!has_index && rows != NULL && lm_step(connection, rows, error) &&
         lm_column_text(rows, LIST_ORIGIN, &origin, error)) {
    has_index = lm_same_name(origin, "pk");
  }
  sqlite3_finalize(rows);
  return !has_index && error->code == LM_OK;
}

static void find_rowid(lm_connection *connection, lm_content *content, survey *found,
                       lm_error *error) {
  if (content->type == LM_TABLE_ORDINARY && found->key != NULL &&
      key_is_rowid(connection, content, error)) {
    content->integer_key = found->key;
    found->key = NULL;
  }
  for (size_t index = 0; index < LM_COUNT_OF(rowid_names) && content->rowid == NULL; index++) {
    int code =
        found->hides[index]
            ? SQLITE_ERROR
            : sqlite3_table_column_metadata(connection->db, content->schema, content->table,
                                            rowid_names[index], NULL, NULL, NULL, NULL, NULL);
    if (code == SQLITE_OK) {
      content->rowid = rowid_names[index];
    } else if (code != SQLITE_ERROR) {
      lm_error_set_sqlite(error, connection->db, code);
    }
  }
  if (content->rowid == NULL) {
    content->rowid = content->integer_key;
  }
}

static bool copy_names(void *context, lm_entry *entry, lm_error *error) {
  lm_content *content = context;
  content->type = entry->type;
  content->schema = lm_copy_text(entry->schema, strlen(entry->schema), error);
  content->table = lm_copy_text(entry->name, strlen(entry->name), error);
  return error->code == LM_OK;
}

static bool is_within_reach(const lm_content *content, const char *home, lm_error *error) {
  if (sqlite3_stricmp(home, "temp") == 0) {
    return true;
  }
  if (sqlite3_stricmp(home, content->schema) != 0) {
    return lm_fail(error, LM_INVALID,
                   "a table stored in '%s' may not read '%s' in '%s'; put both in one database, "
                   "or make the table in temp",
                   home, content->table, content->schema);
  }
  return content->type == LM_TABLE_ORDINARY || content->type == LM_TABLE_VIEW ||
         lm_fail(error, LM_INVALID,
                 "a stored table may not read the virtual table '%s'; name a view of it instead",
                 content->table);
}

bool lm_content_find(lm_connection *connection, const char *home, bool stored, lm_span table,
                     lm_span column, lm_content *content, lm_error *error) {
  bool exists = false;
  if (!lm_catalog_find(connection, home, table, copy_names, content, &exists, error)) {
    return false;
  }
  if (!exists) {
    return lm_fail(error, LM_INVALID, "no such table '%.*s'; name an existing table or view",
                   (int)lm_whole_characters(table, SHOWN_BYTES), table.size == 0 ? "" : table.data);
  }
  survey found = {0};
  if ((!stored || is_within_reach(content, home, error)) &&
      survey_columns(connection, content, column, &found, error) &&
      (found.match != NULL || refuse_column(content, column, &found, error))) {
    find_rowid(connection, content, &found, error);
  }
  content->column = found.match;
  lm_free(found.key);
  return error->code == LM_OK;
}

void lm_content_free(lm_content *content) {
  lm_free(content->schema);
  lm_free(content->table);
  lm_free(content->column);
  lm_free(content->integer_key);
  *content = (lm_content){0};
}

static bool check_id(lm_connection *connection, const lm_content *content, const char *id,
                     lm_error *error) {
  survey found = {0};
  bool exists =
      survey_columns(connection, content, lm_span_of(id), &found, error) && found.match != NULL;
  for (size_t index = 0; index < LM_COUNT_OF(rowid_names) && content->rowid != NULL; index++) {
    exists = exists || sqlite3_stricmp(id, rowid_names[index]) == 0;
  }
  lm_free(found.match);
  lm_free(found.key);
  return error->code == LM_OK && (exists || refuse_column(content, lm_span_of(id), &found, error));
}

sqlite3_stmt *lm_content_select(lm_connection *connection, const lm_content *content,
                                const char *id, lm_error *error) {
  if (id == NULL) {
    return lm_prepare(connection, error, "SELECT t.\"%w\" FROM \"%w\".\"%w\" AS t", content->column,
                      content->schema, content->table);
  }
  if (!check_id(connection, content, id, error)) {
    return NULL;
  }
  return lm_prepare(connection, error,
                    "SELECT t.\"%w\", t.\"%w\" FROM \"%w\".\"%w\" AS t ORDER BY 2", content->column,
                    id, content->schema, content->table);
}
