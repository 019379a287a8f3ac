// The making of one model, from any input to any output, as the work of a job.
#ifndef LM_JOBS_BUILD_H
#define LM_JOBS_BUILD_H

#include "builder/count/documents.h"
#include "builder/image/image.h"
#include "builder/jobs/job.h"

// Everything but `result` is borrowed. The input is the first of these that is set:
//   `image`            a loaded model, to export;
//   `documents`        text gathered from a table, to train on, which the build empties;
//   `options->corpus`  a text file, to train on;
//   `options->source`  ARPA text or a compiled image, told apart by content.
// An image is verified and copied, and an option that contradicts its own is an error.
typedef struct lm_build {
  const lm_options *options;
  const lm_image *image;
  lm_documents *documents;
  // The output file: ARPA text if the name ends in .arpa, perhaps with .gz, .bz2, .xz or .zst after
  // it, else an image. NULL leaves the image in `result`, which the caller frees.
  const char *output;
  lm_buffer result;
} lm_build;

// The job that carries out `build`. Reads no more than the first bytes of an input file.
lm_job_plan lm_build_plan(lm_build *build, lm_task *task);

#endif
