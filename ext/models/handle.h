// A reference to an open model, stored or mapped. The model stays as it is while the handle
// is held, whatever becomes of its table, its file or its connection. Any thread may use a handle.
#ifndef LM_MODELS_HANDLE_H
#define LM_MODELS_HANDLE_H

#include "ext/score/model.h"
#include "ext/storage/cache.h"

typedef struct lm_handle lm_handle;

// A model's image in a store. Its view is an lm_model.
extern const lm_stored_kind lm_stored_model_kind;

// What the store of an lm table holds, by its envelope: a model, or a link to a file.
const lm_stored_kind *lm_kind_of(const lm_container *envelope);

// lm_cache_verify for the lm table `entry`. Returns the kind, or NULL.
const lm_stored_kind *lm_verify_model_store(lm_connection *connection, lm_entry *entry,
                                            lm_error *error);

// Returns the model that the lm table `entry` has now. Errors name the table.
lm_handle *lm_handle_open(lm_connection *connection, lm_entry *entry, lm_error *error);

const lm_model *lm_handle_model(const lm_handle *handle);
bool lm_handle_is_mapped(const lm_handle *handle);

// NULL is fine.
void lm_handle_release(lm_handle *handle);

#endif
