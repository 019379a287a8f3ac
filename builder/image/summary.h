// What can be said of a model from its first bytes, without loading it.
#ifndef LM_IMAGE_SUMMARY_H
#define LM_IMAGE_SUMMARY_H

#include "builder/image/container.h"

// The kind of a model's image.
extern const lm_container_kind lm_model_kind;

// A summary needs no more than this many bytes from the start of a model.
enum { LM_HEAD_BYTES = 1 << 14 };

typedef struct lm_summary {
  const char *format; // A literal, such as "lm 1".
  unsigned order;
  uint64_t ngrams[LM_MAX_ORDER]; // Those of the source, for orders 1 and up.
  uint64_t slots[LM_MAX_ORDER];
  lm_span options;  // Those that shaped the model, in the option syntax.
  lm_span warnings; // Each ended by a newline.
} lm_summary;

// Describes an image of `size` bytes that starts with `head`, which the summary borrows.
bool lm_image_summarize(lm_span head, uint64_t size, lm_summary *summary, lm_error *error);

#endif
