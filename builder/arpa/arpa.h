// Reads and writes ARPA text.
#ifndef LM_ARPA_ARPA_H
#define LM_ARPA_ARPA_H

#include "builder/compile/compiler.h"
#include "builder/image/image.h"
#include "builder/io/input.h"
#include "builder/io/output.h"

// Feeds all of `input` to `compiler`, up to but not including lm_compiler_finish. Runs parallel
// work, enters phases, warns, and reports progress from 0 to 1.
bool lm_arpa_read(lm_task *task, lm_input *input, lm_compiler *compiler, lm_error *error);

// Writes the n-grams of `image`, without committing `output`. Reports like lm_arpa_read.
bool lm_arpa_write(lm_task *task, const lm_image *image, lm_output *output, lm_error *error);

#endif
