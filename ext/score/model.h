// A model that is ready to score: one of our images or a KenLM probing binary, with its text
// pipeline. It never changes, so threads may share it.
#ifndef LM_SCORE_MODEL_H
#define LM_SCORE_MODEL_H

#include "builder/image/image.h"

typedef struct lm_model lm_model;

// Whether `head`, the first bytes of a file, begins one of our images or any KenLM binary.
bool lm_model_recognize(lm_span head);

// Describes a model of `size` bytes from its first LM_HEAD_BYTES, or all of it if it is shorter.
bool lm_model_summarize(lm_span head, uint64_t size, lm_summary *summary, lm_error *error);

// Opens untrusted `bytes` in place, reading little of them. They are aligned to 16, and they and
// the bytes of `text` outlive the model. `text` is for a KenLM binary: an image has its own.
lm_model *lm_model_open(lm_span bytes, const lm_text_settings *text, lm_error *error);
void lm_model_close(lm_model *model);

// Reads the whole model for damage: an image's checksum, or a KenLM binary's structure.
bool lm_model_verify(const lm_model *model, lm_error *error);

// The image, for listing rows and exporting. NULL for a KenLM binary, which holds only hashes.
const lm_image *lm_model_image(const lm_model *model);

#endif
