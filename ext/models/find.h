// Finds the model that a statement names. A name whose `data` is NULL means the default model.
#ifndef LM_MODELS_FIND_H
#define LM_MODELS_FIND_H

#include "ext/models/handle.h"

// Returns the current model of the lm table `name`. Call it once a statement: it runs statements of
// its own.
lm_handle *lm_find_model(lm_connection *connection, lm_span name, lm_error *error);

// Visits the table `name`, whatever its type. That there is none is a failure.
bool lm_find_table(lm_connection *connection, lm_span name, lm_visit visit, void *context,
                   lm_error *error);

// Fails unless `entry` is an lm table.
bool lm_require_model(const lm_entry *entry, lm_error *error);

// Makes the lm table `name` the default model, or with no name takes the choice back.
bool lm_choose_model(lm_connection *connection, lm_span name, lm_error *error);

#endif
