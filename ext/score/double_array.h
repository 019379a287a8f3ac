// The engine for our own images.
#ifndef LM_SCORE_DOUBLE_ARRAY_H
#define LM_SCORE_DOUBLE_ARRAY_H

#include "builder/image/image.h"
#include "ext/score/engine.h"

typedef struct lm_double_array {
  lm_engine engine;
  lm_image image;
} lm_double_array;

// Opens an image in place. The result is for lm_free.
lm_double_array *lm_double_array_open(lm_span bytes, lm_error *error);

#endif
