// Writes one order's nodes into its slots.
#ifndef LM_COMPILE_PACK_H
#define LM_COMPILE_PACK_H

#include "builder/compile/codec.h"
#include "builder/compile/place.h"
#include "builder/image/format.h"

// All that goes into one order of the image.
typedef struct lm_level_plan {
  const lm_nodes *rows;
  const uint32_t *labels;   // For each child in `rows`.
  const uint32_t *node_of;  // Each child's node, or NULL if that is the child's own number.
  const uint32_t *logprobs; // For each node, as are the next three. They may be NULL.
  const uint32_t *backoffs;
  const uint32_t *ranks;
  const uint32_t *links;
  lm_placement placement;
  lm_codec logprob;
  lm_codec backoff;
  lm_level_header header;
} lm_level_plan;

// Sets the header but for `ngrams`, and lays out its sections after `*end`. `next` is the next
// order's placement, or NULL.
void lm_lay_out_level(lm_level_plan *plan, const lm_placement *next, size_t *end);

// Fills the level's sections of a zeroed image.
bool lm_pack_level(lm_task *task, const lm_level_plan *plan, char *image, lm_error *error);

#endif
