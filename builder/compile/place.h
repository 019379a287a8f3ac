// Places one order's rows in a double array: finds each a base that no other row has, at which all
// its children fall on free slots.
#ifndef LM_COMPILE_PLACE_H
#define LM_COMPILE_PLACE_H

#include "builder/base/task.h"
#include "builder/compile/nodes.h"

// In the terms of format.h. All zeros owns nothing.
typedef struct lm_placement {
  uint32_t *links; // For each row.
  uint32_t *directory;
  size_t directory_count;
  uint32_t slot_count;
  uint32_t bias;
  uint32_t largest_check;
} lm_placement;

// `labels` has one for each node of `rows`. Free `placement` even if this fails.
bool lm_place_rows(lm_task *task, const lm_nodes *rows, const uint32_t *labels, bool are_bigrams,
                   lm_placement *placement, lm_error *error);
void lm_placement_free(lm_placement *placement);

#endif
