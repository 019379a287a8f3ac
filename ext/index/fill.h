// Fills an lm_index table from its content table, at CREATE and at 'rebuild'.
#ifndef LM_INDEX_FILL_H
#define LM_INDEX_FILL_H

#include "builder/base/options.h"
#include "ext/storage/store.h"

// Reads and checks the `count` arguments of xCreate or xConnect. Free the options even on failure.
bool lm_index_options(int count, const char *const *arguments, lm_options *options,
                      lm_error *error);

// Builds the index and stores it. Nothing is written until the image is whole. For a rebuild the
// options come from the schema and are not trusted: no file is read, and no other schema.
bool lm_index_fill(const lm_store *store, const lm_options *options, bool is_rebuild,
                   lm_error *error);

#endif
