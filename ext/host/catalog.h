// Finds tables by name, as SQLite would. The list of each schema's tables is kept until the schema
// changes, so a look-up costs well under a microsecond besides the schema's read lock.
#ifndef LM_HOST_CATALOG_H
#define LM_HOST_CATALOG_H

#include "ext/host/statements.h"

typedef enum lm_table_type {
  LM_TABLE_MODEL, // USING lm
  LM_TABLE_INDEX, // USING lm_index
  LM_TABLE_VIRTUAL,
  LM_TABLE_ORDINARY,
  LM_TABLE_VIEW,
} lm_table_type;

// A table or view. It is valid only during the visit that gets it.
typedef struct lm_entry {
  const char *schema;
  const char *name;
  lm_table_type type;

  // A part may remember something here for as long as the table exists, such as its loaded image.
  // It may be stale, since a table can be dropped and made again: compare content ids.
  void *memory;
  void (*forget)(void *memory);
  bool is_inherited; // The schema has changed since, or another file has been attached as it.
  lm_kept envelope;  // For ext/storage.
} lm_entry;

// Drops what the entry remembers.
void lm_entry_forget(lm_entry *entry);

// Runs while the entry's schema is locked for reading, so that all it reads is of one moment.
typedef bool (*lm_visit)(void *context, lm_entry *entry, lm_error *error);

// Visits the table or view that a user's `name` means: `table` or `schema.table`, each bare or
// quoted. An unqualified name is sought in `home` first, unless that is NULL, then in temp, main
// and the attached schemas. Sets `*found`; that there is none is no failure.
bool lm_catalog_find(lm_connection *connection, const char *home, lm_span name, lm_visit visit,
                     void *context, bool *found, lm_error *error);

// The same for a table whose schema and name are known as they are.
bool lm_catalog_get(lm_connection *connection, const char *schema, const char *name, lm_visit visit,
                    void *context, bool *found, lm_error *error);

// Visits all tables of a type, schema by schema in the order above, and by name within each.
bool lm_catalog_each(lm_connection *connection, lm_table_type type, lm_visit visit, void *context,
                     lm_error *error);

// Drops the memory of a table at once, for xDestroy. Runs no SQL.
void lm_catalog_forget(lm_connection *connection, const char *schema, const char *name);

#endif
