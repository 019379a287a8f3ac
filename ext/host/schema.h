// The tables and views of one schema, for the catalog.
#ifndef LM_HOST_SCHEMA_H
#define LM_HOST_SCHEMA_H

#include "ext/host/catalog.h"

typedef struct lm_schema {
  lm_connection *connection;
  char *name;
  lm_buffer entries; // Pointers to lm_entry, sorted by name.

  // A statement on sqlite_schema. While it is active it holds the read lock, and SQLite prepares it
  // again exactly when the schema may have changed: here, elsewhere, or by a rollback.
  lm_kept sentry;
  int preparations; // The sentry's count when the entries were read.
  bool is_current;
  unsigned locks;
} lm_schema;

lm_schema *lm_schema_create(lm_connection *connection, const char *name, lm_error *error);
void lm_schema_destroy(lm_schema *schema);

// Locks the schema for reading and brings the entries up to date. Locks nest.
bool lm_schema_lock(lm_schema *schema, lm_error *error);
void lm_schema_unlock(lm_schema *schema);

LM_INLINE size_t lm_schema_count(const lm_schema *schema) {
  return schema->entries.size / sizeof(lm_entry *);
}

LM_INLINE lm_entry *lm_schema_entry(const lm_schema *schema, size_t index) {
  return ((lm_entry **)schema->entries.data)[index];
}

// The entry called `name` in any ASCII case, or NULL.
lm_entry *lm_schema_find(const lm_schema *schema, lm_span name);

#endif
