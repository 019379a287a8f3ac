// Writes a file that appears whole or not at all.
#ifndef LM_IO_OUTPUT_H
#define LM_IO_OUTPUT_H

#include "builder/base/task.h"
#include "builder/io/codec.h"

typedef struct lm_output lm_output;

// Opens a temporary file in the folder of `path`. Unless `replace` is set, an existing `path` is an
// error, now and again at the commit. Borrows `task`, whose cancelling stops a write.
lm_output *lm_output_open(const char *path, lm_compression compression, bool replace, lm_task *task,
                          lm_error *error);

bool lm_output_write(lm_output *output, lm_span bytes, lm_error *error);

// For writers that compress in parallel: the output's compression, and a way to add bytes that
// lm_compress has made with it, or that are plain if it is LM_PLAIN.
lm_compression lm_output_compression(const lm_output *output);
bool lm_output_write_packed(lm_output *output, lm_span packed, lm_error *error);

// Syncs the file and gives it its name. A process that has the old file open or mapped keeps it.
bool lm_output_commit(lm_output *output, lm_error *error);

// Frees the output, and removes the temporary file if it was not committed. NULL is fine.
void lm_output_close(lm_output *output);

#endif
