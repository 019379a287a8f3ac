// Hands an estimated order to the compiler.
#ifndef LM_TRAIN_FEED_H
#define LM_TRAIN_FEED_H

#include "builder/compile/compiler.h"
#include "builder/train/estimate.h"

// Adds the n-grams of `estimate` that were kept, with the back-offs that the order `above` gives
// them; NULL for the top order. Runs parallel work and reports progress from 0 to 1.
bool lm_feed_order(lm_task *task, const lm_histories *histories, const lm_estimate *estimate,
                   const lm_estimate *above, lm_compiler *compiler, lm_error *error);

#endif
