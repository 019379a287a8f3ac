// A read-only view of a model's image.
#ifndef LM_IMAGE_IMAGE_H
#define LM_IMAGE_IMAGE_H

#include "builder/base/vocabulary.h"
#include "builder/image/summary.h"
#include "builder/text/text.h"

typedef struct lm_image {
  lm_span bytes;
  lm_summary summary;
  lm_text_settings text;
  lm_vocabulary vocabulary;
} lm_image;

// Checks the header of `bytes`, which are aligned to 16 and outlive the view. Takes constant time,
// holds no resource, and does not verify the checksum: every later read is bounded instead.
bool lm_image_open(lm_image *image, lm_span bytes, lm_error *error);

#endif
