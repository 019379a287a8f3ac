#include "ext/storage/cache.h"

#include <stdatomic.h>
#include <sys/stat.h>

#include "builder/base/lexer.h"
#include "builder/base/vocabulary.h"
#include "ext/host/process.h"

enum { REMEMBERED_ORIGINS = 32, POLL_MILLISECONDS = 2, PATIENCE_SECONDS = 2 };

// A loader that is silent while it checks an image does so faster than this.
#define SLOWEST_BYTES_A_SECOND 2e8

// Where stored bytes came from: a file, or else a schema of one connection. Never all zeros.
typedef struct origin {
  uint64_t device;
  uint64_t number;
} origin;

typedef enum load_state { LOADING, READY, FAILED } load_state;

struct lm_loaded {
  const lm_stored_kind *kind;
  lm_container envelope;
  lm_buffer image;
  void *view;
  _Atomic load_state state;
  atomic_size_t progress; // Bytes read so far.

  // The rest is under the process lock.
  size_t references;
  origin origins[REMEMBERED_ORIGINS]; // The latest that are known to hold exactly these bytes.
  size_t origin_count;
  lm_loaded *next;
};

// The copies that others may share, under the process lock.
static lm_loaded *listed;

void *lm_loaded_view(const lm_loaded *loaded) {
  return loaded->view;
}

lm_span lm_loaded_bytes(const lm_loaded *loaded) {
  return (lm_span){loaded->image.data, loaded->image.size};
}

lm_loaded *lm_loaded_retain(lm_loaded *loaded) {
  lm_process_lock();
  loaded->references++;
  lm_process_unlock();
  return loaded;
}

// Needs the process lock.
static void unlist(const lm_loaded *loaded) {
  for (lm_loaded **link = &listed; *link != NULL; link = &(*link)->next) {
    if (*link == loaded) {
      *link = loaded->next;
      return;
    }
  }
}

void lm_loaded_release(lm_loaded *loaded) {
  if (loaded == NULL) {
    return;
  }
  lm_process_lock();
  bool is_last = --loaded->references == 0;
  if (is_last) {
    unlist(loaded);
  }
  lm_process_unlock();
  if (is_last) {
    if (loaded->view != NULL) {
      loaded->kind->close(loaded->view);
    }
    lm_buffer_free(&loaded->image);
    lm_free(loaded);
  }
}

static void stop_sharing(const lm_loaded *loaded) {
  lm_process_lock();
  unlist(loaded);
  lm_process_unlock();
}

// --- Origins ---

static origin origin_of(const lm_store *store) {
  const char *path = sqlite3_db_filename(store->connection->db, store->schema);
  struct stat file;
  if (path != NULL && path[0] == '/' && stat(path, &file) == 0) {
    return (origin){file.st_dev, file.st_ino};
  }
  return (origin){~store->connection->serial, lm_word_hash(lm_span_of(store->schema))};
}

static bool has_origin(const lm_loaded *loaded, origin from) {
  bool known = false;
  lm_process_lock();
  for (size_t index = 0; index < REMEMBERED_ORIGINS; index++) {
    known = known || memcmp(&loaded->origins[index], &from, sizeof from) == 0;
  }
  lm_process_unlock();
  return known;
}

static void add_origin(lm_loaded *loaded, origin from) {
  lm_process_lock();
  loaded->origins[loaded->origin_count++ % REMEMBERED_ORIGINS] = from;
  lm_process_unlock();
}

// --- Reading a store ---

static bool copy_chunk(void *context, uint64_t offset, lm_span chunk, lm_error *error) {
  lm_loaded *loaded = context;
  atomic_store_explicit(&loaded->progress, offset + chunk.size, memory_order_relaxed);
  return lm_buffer_append(&loaded->image, chunk.data, chunk.size, error);
}

// Opens the view if the bytes are good, and tells those who wait.
static bool finish_loading(lm_loaded *loaded, origin from, lm_error *error) {
  if (error->code == LM_OK) {
    loaded->view = loaded->kind->open(lm_loaded_bytes(loaded), error);
  }
  if (loaded->view != NULL) {
    add_origin(loaded, from);
  } else {
    stop_sharing(loaded);
  }
  loaded->state = loaded->view != NULL ? READY : FAILED;
  return loaded->view != NULL;
}

static bool load(lm_loaded *loaded, const lm_store *store, lm_error *error) {
  uint64_t size = 0;
  if (lm_store_size(store, &size, error) && lm_buffer_reserve(&loaded->image, size, error) &&
      lm_store_read(store, copy_chunk, loaded, error) &&
      lm_container_verify(loaded->kind->container, lm_loaded_bytes(loaded), error) &&
      memcmp(loaded->image.data, &loaded->envelope, sizeof loaded->envelope) != 0) {
    lm_error_set(error, LM_CORRUPT,
                 "its stored rows are damaged: they are out of order; build it again or restore "
                 "a copy");
  }
  return finish_loading(loaded, origin_of(store), error);
}

// `context` is the span of the loaded bytes that have not been matched yet, or NULL after a miss.
static bool compare_chunk(void *context, uint64_t offset, lm_span chunk, lm_error *error) {
  (void)offset;
  (void)error;
  lm_span *rest = context;
  bool equal = chunk.size <= rest->size && memcmp(rest->data, chunk.data, chunk.size) == 0;
  *rest = equal ? (lm_span){rest->data + chunk.size, rest->size - chunk.size} : (lm_span){0};
  return equal;
}

static bool store_holds(const lm_store *store, const lm_loaded *loaded, lm_error *error) {
  lm_span rest = lm_loaded_bytes(loaded);
  return lm_store_read(store, compare_chunk, &rest, error) && rest.data != NULL && rest.size == 0;
}

// --- Sharing ---

// Returns the listed copy with this envelope if `may_share`, or else lists a new and empty one.
static lm_loaded *claim(const lm_stored_kind *kind, const lm_container *envelope, bool may_share,
                        bool *is_new, lm_error *error) {
  lm_process_lock();
  lm_loaded **link = &listed;
  while (*link != NULL && (!may_share || (*link)->kind != kind ||
                           memcmp(&(*link)->envelope, envelope, sizeof *envelope) != 0)) {
    link = &(*link)->next;
  }
  *is_new = *link == NULL;
  if (*is_new) {
    *link = lm_allocate(1, sizeof **link, error);
  }
  lm_loaded *loaded = *link;
  if (loaded != NULL && *is_new) {
    loaded->kind = kind;
    loaded->envelope = *envelope;
  }
  if (loaded != NULL) {
    loaded->references++;
  }
  lm_process_unlock();
  return loaded;
}

// Waits while another thread loads, and returns whether it succeeded. Gives up on one that stands
// still: it may need a lock that this connection holds, or have been left behind by a fork.
static bool await(lm_connection *connection, const lm_loaded *loaded, lm_error *error) {
  size_t seen = 0;
  double since = lm_now();
  while (loaded->state == LOADING && lm_check_interrupt(connection, error)) {
    size_t progress = atomic_load_explicit(&loaded->progress, memory_order_relaxed);
    if (progress != seen) {
      seen = progress;
      since = lm_now();
    } else if (lm_now() - since > PATIENCE_SECONDS + (double)seen / SLOWEST_BYTES_A_SECOND) {
      stop_sharing(loaded);
      break;
    }
    uv_sleep(POLL_MILLISECONDS);
  }
  return error->code == LM_OK && loaded->state == READY;
}

// Returns a copy of what `store` holds. With `trusting`, a known origin spares the reading.
static lm_loaded *obtain(const lm_store *store, const lm_stored_kind *kind,
                         const lm_container *envelope, bool trusting, lm_error *error) {
  origin from = origin_of(store);
  for (bool may_share = true; error->code == LM_OK;) {
    bool is_new = false;
    lm_loaded *loaded = claim(kind, envelope, may_share, &is_new, error);
    if (loaded == NULL || (is_new && load(loaded, store, error))) {
      return loaded;
    }
    if (!is_new && await(store->connection, loaded, error)) {
      if (trusting && has_origin(loaded, from)) {
        return loaded;
      }
      if (store_holds(store, loaded, error)) {
        add_origin(loaded, from);
        return loaded;
      }
      may_share = false;
    }
    lm_loaded_release(loaded);
  }
  return NULL;
}

// --- Tables ---

static void forget_loaded(void *loaded) {
  lm_loaded_release(loaded);
}

static bool remember(void *loaded, lm_entry *entry, lm_error *error) {
  (void)error;
  lm_entry_forget(entry);
  entry->memory = lm_loaded_retain(loaded);
  entry->forget = forget_loaded;
  entry->is_inherited = false;
  return true;
}

lm_loaded *lm_cache_load_known(lm_connection *connection, lm_entry *entry,
                               const lm_stored_kind *kind, const lm_container *envelope,
                               lm_error *error) {
  lm_store store = {connection, entry->schema, entry->name};
  lm_loaded *loaded = entry->memory;
  if (loaded == NULL || memcmp(&loaded->envelope, envelope, sizeof *envelope) != 0) {
    lm_entry_forget(entry);
  } else if (!entry->is_inherited || has_origin(loaded, origin_of(&store))) {
    entry->is_inherited = false;
    return lm_loaded_retain(loaded);
  }
  loaded = obtain(&store, kind, envelope, true, error);
  if (loaded != NULL) {
    (void)remember(loaded, entry, error);
  }
  return loaded;
}

lm_loaded *lm_cache_load(lm_connection *connection, lm_entry *entry, const lm_stored_kind *kind,
                         lm_error *error) {
  lm_container envelope;
  return lm_store_envelope(connection, entry, &envelope, error)
             ? lm_cache_load_known(connection, entry, kind, &envelope, error)
             : NULL;
}

typedef struct request {
  const lm_store *store;
  const lm_stored_kind *kind;
  bool rereads;
  lm_loaded *loaded;
} request;

static bool serve_request(void *context, lm_entry *entry, lm_error *error) {
  request *asked = context;
  lm_connection *connection = asked->store->connection;
  lm_container envelope;
  if (lm_store_envelope(connection, entry, &envelope, error)) {
    asked->loaded = asked->rereads
                        ? obtain(asked->store, asked->kind, &envelope, false, error)
                        : lm_cache_load_known(connection, entry, asked->kind, &envelope, error);
  }
  return asked->loaded != NULL;
}

static lm_loaded *make_request(request asked, lm_error *error) {
  (void)lm_store_visit(asked.store, serve_request, &asked, error);
  return asked.loaded;
}

lm_loaded *lm_cache_load_store(const lm_store *store, const lm_stored_kind *kind, lm_error *error) {
  return make_request((request){.store = store, .kind = kind}, error);
}

bool lm_cache_verify(const lm_store *store, const lm_stored_kind *kind, lm_error *error) {
  lm_loaded_release(make_request((request){.store = store, .kind = kind, .rereads = true}, error));
  return error->code == LM_OK;
}

// Returns a loaded copy of `image`: one that is there already, or one that takes its bytes.
static lm_loaded *adopt(const lm_store *store, const lm_stored_kind *kind, lm_buffer *image,
                        lm_error *error) {
  lm_container envelope;
  memcpy(&envelope, image->data, sizeof envelope);
  bool is_new = false;
  lm_loaded *loaded = claim(kind, &envelope, true, &is_new, error);
  if (loaded != NULL && !is_new) {
    if (loaded->state == READY && loaded->image.size == image->size &&
        memcmp(loaded->image.data, image->data, image->size) == 0) {
      add_origin(loaded, origin_of(store));
      return loaded;
    }
    lm_loaded_release(loaded);
    loaded = claim(kind, &envelope, false, &is_new, error);
  }
  if (loaded != NULL) {
    loaded->image = *image;
    *image = (lm_buffer){0};
    (void)finish_loading(loaded, origin_of(store), error);
  }
  return loaded;
}

bool lm_cache_write(const lm_store *store, const lm_stored_kind *kind, lm_buffer *image,
                    lm_error *error) {
  lm_loaded *loaded = NULL;
  if (lm_store_write(store, (lm_span){image->data, image->size}, error)) {
    loaded = adopt(store, kind, image, error);
  }
  if (error->code == LM_OK) {
    (void)lm_store_visit(store, remember, loaded, error);
  }
  lm_loaded_release(loaded);
  lm_buffer_free(image);
  return error->code == LM_OK;
}
