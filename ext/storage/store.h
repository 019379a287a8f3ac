// Keeps an image (builder/image/container.h) in a database. This is format version 1.
//
// The virtual table `x` has one shadow table, in its own schema:
//
//   CREATE TABLE x_lmdata(id INTEGER PRIMARY KEY, bytes BLOB NOT NULL)
//
// The image is the rows' bytes in the order of `id`, which counts up from 0. Row 0 is the 40 bytes
// of the envelope and nothing else. It names the kind, the size and the checksum, and so serves as
// the content id: whoever holds an image reads this one small row to learn whether it is still the
// table's. The other rows may have any size.
#ifndef LM_STORAGE_STORE_H
#define LM_STORAGE_STORE_H

#include "builder/base/options.h"
#include "builder/image/container.h"
#include "ext/host/catalog.h"

// Names a virtual table that has a store. The names are borrowed.
typedef struct lm_store {
  lm_connection *connection;
  const char *schema;
  const char *name;
} lm_store;

// The xShadowName of such a table.
int lm_store_is_shadow(const char *suffix);

typedef bool (*lm_store_fill)(const lm_store *store, const lm_options *options, lm_error *error);

// The body of xCreate: makes the shadow table, then has `fill` build and write the image. A clash
// of names so shows before a long build. If xCreate fails, SQLite takes the table back.
bool lm_store_create(const lm_store *store, lm_store_fill fill, const lm_options *options,
                     lm_error *error);

// Replaces what is stored with a sealed image. Outside xCreate, a failure may leave the store half
// written until the statement is rolled back.
bool lm_store_write(const lm_store *store, lm_span image, lm_error *error);

// For xRename and xDestroy. Both succeed when the shadow table is damaged or gone.
bool lm_store_rename(const lm_store *store, const char *new_name, lm_error *error);
bool lm_store_drop(const lm_store *store, lm_error *error);

// lm_catalog_get for the store's table. That it is gone is a failure.
bool lm_store_visit(const lm_store *store, lm_visit visit, void *context, lm_error *error);

// Reads the content id of the table `entry`, with a kept statement. Nothing in it is checked.
bool lm_store_envelope(lm_connection *connection, lm_entry *entry, lm_container *envelope,
                       lm_error *error);

// Adds up the sizes of the rows without reading them.
bool lm_store_size(const lm_store *store, uint64_t *size, lm_error *error);

// Takes the stored bytes that begin at `offset`. Returning false without an error ends the reading.
typedef bool (*lm_take_chunk)(void *context, uint64_t offset, lm_span chunk, lm_error *error);

// Reads the rows in order, under one statement.
bool lm_store_read(const lm_store *store, lm_take_chunk take, void *context, lm_error *error);

// Appends the first `limit` stored bytes, or all if there are fewer, to the empty buffer `bytes`.
bool lm_store_read_head(const lm_store *store, size_t limit, lm_buffer *bytes, lm_error *error);

#endif
