#include "ext/host/catalog.h"

#include "builder/base/lexer.h"
#include "ext/host/schema.h"
#include "ext/host/witness.h"

// Main, temp, and the most that SQLite can attach.
enum { MAX_SCHEMAS = 2 + 125 };

typedef struct catalog {
  lm_connection *connection;
  lm_witness witness;
  lm_schema *schemas[MAX_SCHEMAS]; // In the order in which SQLite searches them.
  size_t count;
  unsigned users; // While there are any, the list of schemas stays as it is.
} catalog;

// One look-up.
typedef struct search {
  catalog *catalog;
  lm_visit visit;
  void *context;
  bool *found;
} search;

static void destroy_catalog(void *part) {
  catalog *all = part;
  lm_kept_forget(all->connection, &all->witness.probe);
  while (all->count > 0) {
    lm_schema_destroy(all->schemas[--all->count]);
  }
}

// Puts the schema `name` at `position`, keeping what is known of it.
static bool place_schema(lm_connection *connection, catalog *all, size_t position, const char *name,
                         lm_error *error) {
  // Attaching only appends, so schemas that stand in the way have been detached.
  while (position < all->count && strcmp(all->schemas[position]->name, name) != 0) {
    lm_schema_destroy(all->schemas[position]);
    all->count--;
    memmove(&all->schemas[position], &all->schemas[position + 1],
            (all->count - position) * sizeof(lm_schema *));
  }
  if (position == all->count) {
    all->schemas[position] = lm_schema_create(connection, name, error);
    all->count += all->schemas[position] != NULL;
  }
  return position < all->count;
}

static bool list_schemas(lm_connection *connection, catalog *all, lm_error *error) {
  size_t position = 0;
  for (; position < MAX_SCHEMAS; position++) {
    // SQLite numbers main 0 and temp 1, but searches temp first.
    const char *name =
        sqlite3_db_name(connection->db, (int)(position < 2 ? 1 - position : position));
    if (name == NULL) {
      break;
    }
    if (!place_schema(connection, all, position, name, error)) {
      return false;
    }
  }
  while (all->count > position) {
    lm_schema_destroy(all->schemas[--all->count]);
  }
  return true;
}

static bool leave(catalog *all, lm_error *error) {
  if (all != NULL && --all->users == 0) {
    (void)lm_witness_end(all->connection, &all->witness, error);
  }
  return error->code == LM_OK;
}

// Returns the catalog with one more user.
static catalog *enter(lm_connection *connection, lm_error *error) {
  catalog *all =
      lm_connection_part(connection, LM_PART_CATALOG, sizeof *all, destroy_catalog, error);
  if (all == NULL || all->users++ > 0) {
    return all;
  }
  all->connection = connection;
  if (!list_schemas(connection, all, error) ||
      !lm_witness_begin(connection, &all->witness, error)) {
    (void)leave(all, error);
    return NULL;
  }
  return all;
}

// Each of these returns whether the search goes on: nothing was found and nothing failed.

static bool try_schema(const search *wanted, lm_schema *schema, lm_span name, lm_error *error) {
  if (!lm_schema_lock(schema, error)) {
    return false;
  }
  lm_entry *entry = lm_schema_find(schema, name);
  if (entry != NULL) {
    *wanted->found = true;
    (void)wanted->visit(wanted->context, entry, error);
  }
  lm_schema_unlock(schema);
  return entry == NULL;
}

// A NULL `schema` stands for all.
static bool try_named(const search *wanted, const char *schema, lm_span name, lm_error *error) {
  for (size_t index = 0; index < wanted->catalog->count; index++) {
    lm_schema *next = wanted->catalog->schemas[index];
    if ((schema == NULL || sqlite3_stricmp(schema, next->name) == 0) &&
        !try_schema(wanted, next, name, error)) {
      return false;
    }
  }
  return true;
}

static bool try_unqualified(const search *wanted, const char *home, lm_span name, lm_error *error) {
  return (home == NULL || try_named(wanted, home, name, error)) &&
         try_named(wanted, NULL, name, error);
}

// Reads `name` as a schema's name, a dot and a table's name, all as they are.
static bool try_joined(const search *wanted, lm_span name, lm_error *error) {
  for (size_t index = 0; index < wanted->catalog->count; index++) {
    lm_schema *schema = wanted->catalog->schemas[index];
    size_t dot = strlen(schema->name);
    if (dot < name.size && name.data[dot] == '.' &&
        lm_same_name((lm_span){name.data, dot}, schema->name) &&
        !try_schema(wanted, schema, (lm_span){name.data + dot + 1, name.size - dot - 1}, error)) {
      return false;
    }
  }
  return true;
}

// Reads `name` as SQL would.
static void try_quoted(const search *wanted, const char *home, lm_span name, lm_error *error) {
  lm_span first = lm_take_token(&name);
  bool is_qualified = lm_take_word(&name, ".");
  lm_span last = is_qualified ? lm_take_token(&name) : first;
  if (lm_trim(name).size > 0 || last.size == 0 || memchr(last.data, '\0', last.size) != NULL) {
    return;
  }
  char *schema = lm_token_text(first, error);
  char *table = lm_token_text(last, error);
  if (schema != NULL && table != NULL) {
    (void)(is_qualified ? try_named(wanted, schema, lm_span_of(table), error)
                        : try_unqualified(wanted, home, lm_span_of(table), error));
  }
  lm_free(schema);
  lm_free(table);
}

bool lm_catalog_find(lm_connection *connection, const char *home, lm_span name, lm_visit visit,
                     void *context, bool *found, lm_error *error) {
  *found = false;
  search wanted = {enter(connection, error), visit, context, found};
  if (wanted.catalog != NULL && name.data != NULL && try_joined(&wanted, name, error) &&
      try_unqualified(&wanted, home, name, error)) {
    try_quoted(&wanted, home, name, error);
  }
  return leave(wanted.catalog, error);
}

bool lm_catalog_get(lm_connection *connection, const char *schema, const char *name, lm_visit visit,
                    void *context, bool *found, lm_error *error) {
  *found = false;
  search wanted = {enter(connection, error), visit, context, found};
  if (wanted.catalog != NULL) {
    (void)try_named(&wanted, schema, lm_span_of(name), error);
  }
  return leave(wanted.catalog, error);
}

bool lm_catalog_each(lm_connection *connection, lm_table_type type, lm_visit visit, void *context,
                     lm_error *error) {
  catalog *all = enter(connection, error);
  for (size_t position = 0; all != NULL && position < all->count; position++) {
    lm_schema *schema = all->schemas[position];
    if (error->code != LM_OK || !lm_schema_lock(schema, error)) {
      break;
    }
    for (size_t index = 0; index < lm_schema_count(schema); index++) {
      lm_entry *entry = lm_schema_entry(schema, index);
      if (entry->type == type && !visit(context, entry, error)) {
        break;
      }
    }
    lm_schema_unlock(schema);
  }
  return leave(all, error);
}

void lm_catalog_forget(lm_connection *connection, const char *schema, const char *name) {
  const catalog *all = connection->parts[LM_PART_CATALOG];
  for (size_t index = 0; all != NULL && index < all->count; index++) {
    lm_entry *entry = lm_schema_find(all->schemas[index], lm_span_of(name));
    if (entry != NULL && sqlite3_stricmp(entry->schema, schema) == 0) {
      lm_entry_forget(entry);
    }
  }
}
