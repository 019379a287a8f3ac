// Keeps the k likeliest of the words that it is offered.
#ifndef LM_SCORE_BEST_H
#define LM_SCORE_BEST_H

#include "builder/base/memory.h"

typedef struct lm_prediction {
  lm_span word; // Lives as long as the model.
  double logprob;
} lm_prediction;

typedef struct lm_best {
  size_t k;        // At least 1.
  lm_buffer *heap; // Of lm_prediction, with the worst on top.
} lm_best;

// Whether a word with this probability could still get in.
bool lm_best_wants(const lm_best *best, double logprob);

// Offers a word, once. Of equally likely words, the first in byte order is the better.
bool lm_best_offer(lm_best *best, lm_prediction prediction, lm_error *error);

// Turns the heap into a list, best first.
void lm_best_sort(lm_best *best);

#endif
