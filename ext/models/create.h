// Carries out CREATE VIRTUAL TABLE ... USING lm.
#ifndef LM_MODELS_CREATE_H
#define LM_MODELS_CREATE_H

#include "builder/base/options.h"
#include "ext/storage/store.h"

enum {
  LM_OPTIONS_INPUT = LM_OPTION_SOURCE | LM_OPTION_FILE | LM_OPTION_CORPUS | LM_OPTION_CONTENT,
  LM_OPTIONS_MODEL = LM_OPTIONS_INPUT | LM_OPTION_COLUMN | LM_OPTIONS_RUNNING |
                     LM_OPTIONS_COMPILING | LM_OPTIONS_TEXT | LM_OPTIONS_TRAINING,
};

// Makes the store, and fills it with the model, or the link to one, that `options` ask for.
bool lm_create_model(const lm_store *store, const lm_options *options, lm_error *error);

#endif
