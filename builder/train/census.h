// Counts the n-grams that a model will have, before any memory is spent on them.
#ifndef LM_TRAIN_CENSUS_H
#define LM_TRAIN_CENSUS_H

#include "builder/count/windows.h"

typedef struct lm_census {
  unsigned order; // The highest that keeps an n-gram, at least 1.
  size_t total;
  size_t kept[LM_MAX_ORDER]; // For orders 1 and up.
} lm_census;

// Counts the runs of each order that are longer than its threshold. Runs parallel work.
bool lm_census_take(lm_task *task, const lm_windows *windows, const uint32_t *thresholds,
                    lm_census *census, lm_error *error);

#endif
