// A model that is used where it lies, in a file.
#ifndef LM_MODELS_MAPPING_H
#define LM_MODELS_MAPPING_H

#include <stdatomic.h>

#include "builder/io/mapped.h"
#include "ext/host/connection.h"
#include "ext/score/model.h"

typedef struct lm_mapping {
  lm_mapped file;
  lm_model *model;
  atomic_size_t references;
} lm_mapping;

// Maps `path` if it is a regular file with a model's header. The error for any other file says what
// it is, and quotes none of it. Close `file` even if this fails.
bool lm_map_model_file(lm_connection *connection, const char *path, lm_mapped *file,
                       lm_error *error);

// Opens `options->file`. `text` holds the text options, and its bytes must outlive the mapping.
lm_mapping *lm_mapping_open(lm_connection *connection, const lm_options *options,
                            const lm_text_settings *text, lm_error *error);

// Any thread may call these, also with NULL.
lm_mapping *lm_mapping_retain(lm_mapping *mapping);
void lm_mapping_release(lm_mapping *mapping);

#endif
