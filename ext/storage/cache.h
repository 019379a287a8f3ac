// Loads stored images, and keeps one copy of each for all connections of the process.
//
// A database can claim any content id, and the checksum can be forged. So a database is given a
// loaded copy only after this process has compared that database's bytes with it, once.
#ifndef LM_STORAGE_CACHE_H
#define LM_STORAGE_CACHE_H

#include "ext/storage/store.h"

// A kind of image, and the read-only view of it that all threads share.
typedef struct lm_stored_kind {
  const lm_container_kind *container;
  void *(*open)(lm_span image, lm_error *error); // The checksum holds, but the bytes are untrusted.
  void (*close)(void *view);
} lm_stored_kind;

// A counted reference to a verified image and its view.
typedef struct lm_loaded lm_loaded;

// Returns the image that the table `entry` holds now. The entry remembers it, so that until the
// table changes this costs one small read.
lm_loaded *lm_cache_load(lm_connection *connection, lm_entry *entry, const lm_stored_kind *kind,
                         lm_error *error);

// The same for a caller that has read `envelope` from the entry, to learn the kind.
lm_loaded *lm_cache_load_known(lm_connection *connection, lm_entry *entry,
                               const lm_stored_kind *kind, const lm_container *envelope,
                               lm_error *error);

// The same for a table known by its schema and name.
lm_loaded *lm_cache_load_store(const lm_store *store, const lm_stored_kind *kind, lm_error *error);

// lm_store_write for an image that this process has just built, which then counts as loaded. Takes
// the bytes of `image` and leaves it empty, also on failure.
bool lm_cache_write(const lm_store *store, const lm_stored_kind *kind, lm_buffer *image,
                    lm_error *error);

// Reads the stored bytes again, whatever is loaded, and checks their envelope and checksum.
bool lm_cache_verify(const lm_store *store, const lm_stored_kind *kind, lm_error *error);

// Any thread may call these. Releasing NULL is fine.
void *lm_loaded_view(const lm_loaded *loaded);
lm_span lm_loaded_bytes(const lm_loaded *loaded);
lm_loaded *lm_loaded_retain(lm_loaded *loaded);
void lm_loaded_release(lm_loaded *loaded);

#endif
