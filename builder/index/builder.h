// Builds the image of a search index. The image is the same at any thread count.
#ifndef LM_INDEX_BUILDER_H
#define LM_INDEX_BUILDER_H

#include "builder/count/documents.h"
#include "builder/jobs/job.h"
#include "builder/text/text.h"

// Start from all zeros, set the first two and add the rows.
typedef struct lm_index_build {
  const lm_options *options; // For order, smoothing, lambda and mu.
  lm_text_settings text;
  lm_documents documents;
  lm_buffer rowids;
  lm_buffer image; // The result.
} lm_index_build;

// Copies a row. Rowids must rise from one call to the next.
bool lm_index_build_add(lm_index_build *build, int64_t rowid, lm_span text, lm_error *error);

// The job that turns the rows into `image`, using them up.
lm_job_plan lm_index_build_plan(lm_index_build *build, lm_task *task);

void lm_index_build_free(lm_index_build *build);

#endif
