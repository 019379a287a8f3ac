#include "ext/storage/store.h"

#include "ext/host/guards.h"
#include "ext/host/values.h"
#include "ext/host/witness.h"

#define SUFFIX "lmdata"
// Takes the names of the schema and of the virtual table.
#define SHADOW "\"%w\".\"%w_" SUFFIX "\""

// Large enough that partly filled pages are lost in the size, small enough to stay in cache.
enum { CHUNK_BYTES = 1 << 20 };

int lm_store_is_shadow(const char *suffix) {
  return sqlite3_stricmp(suffix, SUFFIX) == 0;
}

bool lm_store_create(const lm_store *store, lm_store_fill fill, const lm_options *options,
                     lm_error *error) {
  lm_connection *connection = store->connection;
  lm_witness witness = {0};
  (void)(lm_guard_create(connection, error) &&
         lm_execute(connection, error,
                    "CREATE TABLE " SHADOW "(id INTEGER PRIMARY KEY, bytes BLOB NOT NULL)",
                    store->schema, store->name) &&
         lm_witness_begin(connection, &witness, error) && fill(store, options, error));
  if (!lm_witness_end(connection, &witness, error)) {
    lm_catalog_forget(connection, store->schema, store->name);
  }
  lm_kept_forget(connection, &witness.probe);
  return error->code == LM_OK;
}

bool lm_store_write(const lm_store *store, lm_span image, lm_error *error) {
  lm_connection *connection = store->connection;
  sqlite3_int64 last_rowid = sqlite3_last_insert_rowid(connection->db);
  size_t longest = (size_t)sqlite3_limit(connection->db, SQLITE_LIMIT_LENGTH, -1);
  size_t chunk_size = lm_max(1, lm_min(CHUNK_BYTES, longest / 2));
  sqlite3_stmt *insert = NULL;
  if (lm_execute(connection, error, "DELETE FROM " SHADOW, store->schema, store->name)) {
    insert = lm_prepare(connection, error, "INSERT INTO " SHADOW "(id, bytes) VALUES (?, ?)",
                        store->schema, store->name);
  }
  for (size_t id = 0, done = 0; error->code == LM_OK && done < image.size; id++) {
    size_t size = lm_min(id == 0 ? sizeof(lm_container) : chunk_size, image.size - done);
    sqlite3_bind_int64(insert, 1, (sqlite3_int64)id);
    sqlite3_bind_blob(insert, 2, image.data + done, (int)size, SQLITE_STATIC);
    (void)lm_step(connection, insert, error);
    sqlite3_reset(insert);
    done += size;
  }
  sqlite3_finalize(insert);
  sqlite3_set_last_insert_rowid(connection->db, last_rowid);
  return error->code == LM_OK;
}

// Whether the shadow table exists, and is no view. After false, look at `error->code`.
static bool has_shadow(const lm_store *store, lm_error *error) {
  char *name = sqlite3_mprintf("%s_" SUFFIX, store->name);
  int code = name == NULL ? SQLITE_NOMEM
                          : sqlite3_table_column_metadata(store->connection->db, store->schema,
                                                          name, NULL, NULL, NULL, NULL, NULL, NULL);
  sqlite3_free(name);
  return code == SQLITE_OK ||
         (code != SQLITE_ERROR && lm_fail_sqlite(error, store->connection->db, code));
}

bool lm_store_rename(const lm_store *store, const char *new_name, lm_error *error) {
  return has_shadow(store, error) ? lm_execute(store->connection, error,
                                               "ALTER TABLE " SHADOW " RENAME TO \"%w_" SUFFIX "\"",
                                               store->schema, store->name, new_name)
                                  : error->code == LM_OK;
}

bool lm_store_drop(const lm_store *store, lm_error *error) {
  if (has_shadow(store, error)) {
    (void)lm_execute(store->connection, error, "DROP TABLE " SHADOW, store->schema, store->name);
  }
  if (error->code == LM_OK) {
    lm_catalog_forget(store->connection, store->schema, store->name);
  }
  return error->code == LM_OK;
}

bool lm_store_visit(const lm_store *store, lm_visit visit, void *context, lm_error *error) {
  bool found = false;
  return lm_catalog_get(store->connection, store->schema, store->name, visit, context, &found,
                        error) &&
         (found ||
          lm_fail(error, LM_INVALID, "the table '%s' is gone; make it again", store->name));
}

static bool damaged(const char *name, const char *cause, lm_error *error) {
  return lm_fail(error, LM_CORRUPT,
                 "its table '%s_" SUFFIX "' is damaged: %s; build it again or restore a copy", name,
                 cause);
}

static bool require_shadow(const lm_store *store, lm_error *error) {
  return has_shadow(store, error) || damaged(store->name, "it is missing", error);
}

// A statement that SQLite cannot make sense of means that the shadow table is not ours.
static void explain_failure(const char *name, lm_error *error) {
  if (error->code != LM_INVALID && lm_error_code(error) == SQLITE_ERROR) {
    lm_error cause = *error;
    error->code = LM_OK;
    (void)damaged(name, cause.message, error);
  }
}

bool lm_store_envelope(lm_connection *connection, lm_entry *entry, lm_container *envelope,
                       lm_error *error) {
  lm_store store = {connection, entry->schema, entry->name};
  if (entry->envelope.statement == NULL && !require_shadow(&store, error)) {
    return false;
  }
  sqlite3_stmt *row =
      lm_kept_begin(connection, &entry->envelope, error,
                    "SELECT bytes FROM " SHADOW " WHERE id = 0", entry->schema, entry->name);
  if (row == NULL) {
    explain_failure(entry->name, error);
    return false;
  }
  lm_span bytes = {0};
  if (lm_step(connection, row, error) && lm_column_text(row, 0, &bytes, error) &&
      bytes.size == sizeof *envelope) {
    memcpy(envelope, bytes.data, sizeof *envelope);
  } else {
    (void)damaged(entry->name, "its first row is missing or wrong", error);
  }
  lm_kept_end(connection, &entry->envelope);
  return error->code == LM_OK;
}

bool lm_store_size(const lm_store *store, uint64_t *size, lm_error *error) {
  sqlite3_stmt *rows = lm_prepare(store->connection, error, "SELECT length(bytes) FROM " SHADOW,
                                  store->schema, store->name);
  for (*size = 0; rows != NULL && lm_step(store->connection, rows, error);) {
    *size += (uint64_t)sqlite3_column_int64(rows, 0);
  }
  sqlite3_finalize(rows);
  return error->code == LM_OK;
}

bool lm_store_read(const lm_store *store, lm_take_chunk take, void *context, lm_error *error) {
  if (!require_shadow(store, error)) {
    return false;
  }
  sqlite3_stmt *rows =
      lm_prepare(store->connection, error, "SELECT bytes FROM " SHADOW " ORDER BY id",
                 store->schema, store->name);
  uint64_t offset = 0;
  lm_span chunk;
  while (rows != NULL && lm_step(store->connection, rows, error) &&
         lm_column_text(rows, 0, &chunk, error) &&
         (chunk.size == 0 || take(context, offset, chunk, error))) {
    offset += chunk.size;
  }
  sqlite3_finalize(rows);
  return error->code == LM_OK;
}

typedef struct head {
  lm_buffer *bytes;
  size_t limit;
} head;

static bool take_head(void *context, uint64_t offset, lm_span chunk, lm_error *error) {
  const head *wanted = context;
  return lm_buffer_append(wanted->bytes, chunk.data, lm_min(chunk.size, wanted->limit - offset),
                          error) &&
         wanted->bytes->size < wanted->limit;
}

bool lm_store_read_head(const lm_store *store, size_t limit, lm_buffer *bytes, lm_error *error) {
  head wanted = {bytes, limit};
  return lm_store_read(store, take_head, &wanted, error);
}
