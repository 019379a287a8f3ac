#include "ext/models/handle.h"

#include "ext/models/link.h"

struct lm_handle {
  const lm_model *model;
  lm_loaded *loaded;   // The model, or the link.
  lm_mapping *mapping; // Where the link led.
};

static void *open_stored_model(lm_span image, lm_error *error) {
  lm_text_settings unused = {0};
  return lm_model_open(image, &unused, error);
}

static void close_stored_model(void *view) {
  lm_model_close(view);
}

const lm_stored_kind lm_stored_model_kind = {&lm_model_kind, open_stored_model, close_stored_model};

const lm_stored_kind *lm_kind_of(const lm_container *envelope) {
  return lm_container_is(lm_link_kind.container, (lm_span){envelope->magic, LM_MAGIC_BYTES})
             ? &lm_link_kind
             : &lm_stored_model_kind;
}

const lm_stored_kind *lm_verify_model_store(lm_connection *connection, lm_entry *entry,
                                            lm_error *error) {
  lm_store store = {connection, entry->schema, entry->name};
  lm_container envelope;
  bool is_whole = lm_store_envelope(connection, entry, &envelope, error) &&
                  lm_cache_verify(&store, lm_kind_of(&envelope), error);
  return is_whole ? lm_kind_of(&envelope) : NULL;
}

static bool fill(lm_handle *handle, lm_connection *connection, lm_entry *entry, lm_error *error) {
  lm_container envelope;
  if (!lm_store_envelope(connection, entry, &envelope, error)) {
    return false;
  }
  const lm_stored_kind *kind = lm_kind_of(&envelope);
  handle->loaded = lm_cache_load_known(connection, entry, kind, &envelope, error);
  if (handle->loaded != NULL && kind == &lm_link_kind) {
    handle->mapping = lm_link_follow(connection, lm_loaded_view(handle->loaded), error);
    handle->model = handle->mapping == NULL ? NULL : handle->mapping->model;
  } else if (handle->loaded != NULL) {
    handle->model = lm_loaded_view(handle->loaded);
  }
  return handle->model != NULL;
}

lm_handle *lm_handle_open(lm_connection *connection, lm_entry *entry, lm_error *error) {
  lm_handle *handle = lm_allocate(1, sizeof *handle, error);
  if (handle == NULL) {
    return NULL;
  }
  if (!fill(handle, connection, entry, error)) {
    lm_error_prefix(error, "model '%s'", entry->name);
    lm_handle_release(handle);
    return NULL;
  }
  return handle;
}

const lm_model *lm_handle_model(const lm_handle *handle) {
  return handle->model;
}

bool lm_handle_is_mapped(const lm_handle *handle) {
  return handle->mapping != NULL;
}

void lm_handle_release(lm_handle *handle) {
  if (handle != NULL) {
    lm_mapping_release(handle->mapping);
    lm_loaded_release(handle->loaded);
    lm_free(handle);
  }
}
