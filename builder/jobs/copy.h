// Takes over a model that is already compiled.
#ifndef LM_JOBS_COPY_H
#define LM_JOBS_COPY_H

#include "builder/image/image.h"
#include "builder/io/input.h"

// Appends the image in `input` to the empty `bytes`, unverified. Reports progress from 0 to 1.
bool lm_image_read(lm_task *task, lm_input *input, lm_buffer *bytes, lm_error *error);

// Fails if a compiling or text option that the user gave differs from the image's own.
bool lm_image_check_options(const lm_image *image, const lm_options *options, lm_error *error);

// The same for the bytes of the SentencePiece model that were once read from `path`.
bool lm_image_check_pieces(const lm_image *image, lm_span pieces, const char *path,
                           lm_error *error);

#endif
