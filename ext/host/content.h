// A column of a user's table or view, as the text to train on, index or scan.
#ifndef LM_HOST_CONTENT_H
#define LM_HOST_CONTENT_H

#include "ext/host/catalog.h"

// All zeros is empty. The names are owned and spelt as in the schema.
typedef struct lm_content {
  char *schema;
  char *table;
  char *column;
  lm_table_type type;
  char *integer_key; // The INTEGER PRIMARY KEY column that stands for the rowid, or NULL.
  const char *rowid; // A name of the rowid that no column hides. NULL for a view or WITHOUT ROWID.
} lm_content;

// Finds `table` as lm_catalog_find does, and its `column`. The error for a misspelt column lists
// the real ones. Free the content even if this fails.
//
// `stored` says that the names come from a table in the schema `home`, not from the statement that
// is running. They then reach no more than a view there could: nothing in another schema (unless
// `home` is temp), and no virtual table but through a view.
bool lm_content_find(lm_connection *connection, const char *home, bool stored, lm_span table,
                     lm_span column, lm_content *content, lm_error *error);
void lm_content_free(lm_content *content);

// Prepares `SELECT column, id ... ORDER BY id`, for lm_step and lm_column_text. `id` names a column
// or the rowid, and is checked like `column`. If it is NULL, the text alone comes in any order.
sqlite3_stmt *lm_content_select(lm_connection *connection, const lm_content *content,
                                const char *id, lm_error *error);

#endif
