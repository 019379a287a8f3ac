// Turns the double arrays around, so that each node names its words. The nodes of an order come in
// a sequence that does not depend on where they were placed: by last word, then by the word before.
#ifndef LM_IMAGE_INVERSE_H
#define LM_IMAGE_INVERSE_H

#include "builder/image/image.h"

typedef struct lm_inverse_node {
  uint32_t word;   // The oldest.
  uint32_t suffix; // The rest: a node of the order below, or for a bigram a word.
  uint32_t slot;
} lm_inverse_node;

// All zeros is an inverse with no order done.
typedef struct lm_inverse {
  struct {
    size_t count;
    lm_inverse_node *nodes;
    uint32_t *first; // For each suffix and one more, where its nodes begin.
  } orders[LM_MAX_ORDER + 1];
} lm_inverse;

// Does the orders from 2 to `order` that are not done yet. `poll` may be NULL.
bool lm_inverse_extend(lm_inverse *inverse, const lm_image *image, unsigned order, lm_poll poll,
                       void *context, lm_error *error);

void lm_inverse_free(lm_inverse *inverse);

#endif
