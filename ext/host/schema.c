#include "ext/host/schema.h"

#include <stdlib.h>

#include "builder/base/lexer.h"
#include "ext/host/values.h"

void lm_entry_forget(lm_entry *entry) {
  if (entry->memory != NULL) {
    entry->forget(entry->memory);
    entry->memory = NULL;
  }
}

static void free_entries(lm_schema *schema) {
  for (size_t index = 0; index < lm_schema_count(schema); index++) {
    lm_entry *entry = lm_schema_entry(schema, index);
    lm_entry_forget(entry);
    lm_kept_forget(schema->connection, &entry->envelope);
    lm_free(entry);
  }
  lm_buffer_free(&schema->entries);
}

lm_schema *lm_schema_create(lm_connection *connection, const char *name, lm_error *error) {
  size_t size = strlen(name) + 1;
  lm_schema *schema = lm_allocate(1, sizeof *schema + size, error);
  if (schema != NULL) {
    schema->connection = connection;
    schema->name = memcpy(schema + 1, name, size);
  }
  return schema;
}

void lm_schema_destroy(lm_schema *schema) {
  free_entries(schema);
  lm_kept_forget(schema->connection, &schema->sentry);
  lm_free(schema);
}

// Tells the type from a CREATE statement. Returns false for an index or a trigger.
static bool classify(lm_span sql, lm_table_type *type) {
  (void)lm_take_word(&sql, "create");
  (void)(lm_take_word(&sql, "temp") || lm_take_word(&sql, "temporary"));
  if (!lm_take_word(&sql, "virtual")) {
    *type = lm_take_word(&sql, "view") ? LM_TABLE_VIEW : LM_TABLE_ORDINARY;
    return *type == LM_TABLE_VIEW || lm_take_word(&sql, "table");
  }
  while (sql.size > 0 && !lm_same_name(lm_take_token(&sql), "using")) {
  }
  if (lm_take_word(&sql, "lm")) {
    *type = LM_TABLE_MODEL;
  } else {
    *type = lm_take_word(&sql, "lm_index") ? LM_TABLE_INDEX : LM_TABLE_VIRTUAL;
  }
  return true;
}

static bool add_entry(lm_schema *schema, sqlite3_stmt *row, lm_error *error) {
  lm_span name;
  lm_span sql;
  lm_table_type type;
  if (!lm_column_text(row, 0, &name, error) || !lm_column_text(row, 1, &sql, error)) {
    return false;
  }
  if (name.data == NULL || sql.data == NULL || !classify(sql, &type)) {
    return true;
  }
  lm_entry *entry = lm_allocate(1, sizeof *entry + name.size + 1, error);
  if (entry == NULL || !lm_buffer_append(&schema->entries, &entry, sizeof entry, error)) {
    lm_free(entry);
    return false;
  }
  entry->schema = schema->name;
  entry->name = memcpy(entry + 1, name.data, name.size);
  entry->type = type;
  return true;
}

// A forged schema can hold a name twice. The virtual table then comes first, being the riskier.
static int compare_entries(const void *left, const void *right) {
  const lm_entry *one = *(lm_entry *const *)left;
  const lm_entry *other = *(lm_entry *const *)right;
  int order = sqlite3_stricmp(one->name, other->name);
  return order != 0 ? order : (int)one->type - (int)other->type;
}

lm_entry *lm_schema_find(const lm_schema *schema, lm_span name) {
  size_t low = 0;
  for (size_t high = lm_schema_count(schema); low < high;) {
    size_t middle = low + (high - low) / 2;
    if (sqlite3_strnicmp(lm_schema_entry(schema, middle)->name, name.data, (int)name.size) < 0) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  lm_entry *entry = low < lm_schema_count(schema) ? lm_schema_entry(schema, low) : NULL;
  return entry != NULL && lm_same_name(name, entry->name) ? entry : NULL;
}

static void inherit_memories(lm_schema *fresh, const lm_schema *old) {
  for (size_t index = 0; index < lm_schema_count(old); index++) {
    lm_entry *from = lm_schema_entry(old, index);
    lm_entry *to = from->memory == NULL ? NULL : lm_schema_find(fresh, lm_span_of(from->name));
    if (to != NULL && to->type == from->type && to->memory == NULL) {
      to->memory = from->memory;
      to->forget = from->forget;
      to->is_inherited = true;
      from->memory = NULL;
    }
  }
}

static bool read_entries(lm_schema *schema, lm_error *error) {
  lm_connection *connection = schema->connection;
  lm_schema fresh = {.connection = connection, .name = schema->name};
  sqlite3_stmt *rows =
      lm_prepare(connection, error, "SELECT name, sql FROM \"%w\".sqlite_schema", schema->name);
  while (rows != NULL && lm_step(connection, rows, error) && add_entry(&fresh, rows, error)) {
  }
  sqlite3_finalize(rows);
  if (error->code != LM_OK) {
    free_entries(&fresh);
    return false;
  }
  if (lm_schema_count(&fresh) > 1) {
    qsort(fresh.entries.data, lm_schema_count(&fresh), sizeof(lm_entry *), compare_entries);
  }
  inherit_memories(&fresh, schema);
  free_entries(schema);
  schema->entries = fresh.entries;
  return true;
}

// sqlite3_deserialize swaps a database without expiring the statements on the old one.
static bool may_be_deserialized(const lm_schema *schema) {
  sqlite3_vfs *system = NULL;
  return sqlite3_file_control(schema->connection->db, schema->name, SQLITE_FCNTL_VFS_POINTER,
                              &system) == SQLITE_OK &&
         system != NULL && strcmp(system->zName, "memdb") == 0;
}

bool lm_schema_lock(lm_schema *schema, lm_error *error) {
  if (schema->locks > 0) {
    schema->locks++;
    return true;
  }
  if (may_be_deserialized(schema)) {
    lm_kept_forget(schema->connection, &schema->sentry);
  }
  schema->is_current = schema->is_current && schema->sentry.statement != NULL;
  sqlite3_stmt *sentry = lm_kept_begin(schema->connection, &schema->sentry, error,
                                       "SELECT 1 FROM \"%w\".sqlite_schema", schema->name);
  if (sentry == NULL) {
    return false;
  }
  (void)lm_step(schema->connection, sentry, error);
  int preparations = sqlite3_stmt_status(sentry, SQLITE_STMTSTATUS_REPREPARE, 0);
  if (error->code == LM_OK && (!schema->is_current || preparations != schema->preparations)) {
    schema->is_current = read_entries(schema, error);
    schema->preparations = preparations;
  }
  if (error->code != LM_OK) {
    lm_kept_end(schema->connection, &schema->sentry);
    return false;
  }
  schema->locks = 1;
  return true;
}

void lm_schema_unlock(lm_schema *schema) {
  if (--schema->locks == 0) {
    lm_kept_end(schema->connection, &schema->sentry);
  }
}
