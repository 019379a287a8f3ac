// A read-only view of a model's image.
#ifndef LM_IMAGE_IMAGE_H
#define LM_IMAGE_IMAGE_H

#include "builder/base/vocabulary.h"
#include "builder/image/level.h"
#include "builder/image/summary.h"
#include "builder/text/text.h"

typedef struct lm_image {
  lm_span bytes;
  lm_summary summary;
  lm_text_settings text;
  lm_vocabulary vocabulary;
  unsigned order;
  unsigned remap;
  uint32_t unknown;   // The id of <unk>.
  bool unknown_added; // The source lacked it.
  const lm_unigram *unigrams;
  lm_level levels[LM_MAX_ORDER + 1]; // By order, from 2.
} lm_image;

// Checks the header of `bytes`, which are aligned to 16 and outlive the view. Takes constant time,
// holds no resource, and does not verify the checksum: every later read is bounded instead.
bool lm_image_open(lm_image *image, lm_span bytes, lm_error *error);

#endif
