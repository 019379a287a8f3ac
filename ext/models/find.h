// Finds the model that a statement names.
#ifndef LM_MODELS_FIND_H
#define LM_MODELS_FIND_H

#include "ext/host/catalog.h"
#include "ext/models/handle.h"

// Returns the current model of the lm table `name`, or the default model if `name.data` is NULL.
// Call it once a statement: it runs statements of its own.
lm_handle *lm_find_model(lm_connection *connection, lm_span name, lm_error *error);

#endif
