// Collects nodes in any order, from many workers, and sorts them into an lm_nodes.
#ifndef LM_COMPILE_GROUPER_H
#define LM_COMPILE_GROUPER_H

#include "builder/base/task.h"
#include "builder/compile/nodes.h"

typedef struct lm_record {
  uint32_t parent;
  uint32_t word;
  uint32_t logprob;
  uint32_t backoff;
} lm_record;

// It keeps its memory from one use to the next.
typedef struct lm_grouper lm_grouper;

lm_grouper *lm_grouper_create(lm_task *task, lm_error *error);
void lm_grouper_destroy(lm_grouper *grouper);

// Starts a use, for records whose parents are below `parent_count`.
void lm_grouper_begin(lm_grouper *grouper, size_t parent_count);

// The worker's own room for `count` records, to be filled and then added.
lm_record *lm_grouper_room(lm_grouper *grouper, size_t count, unsigned worker, lm_error *error);

// Adds the first `count` records of the worker's room.
bool lm_grouper_add(lm_grouper *grouper, size_t count, uint64_t sequence, unsigned worker,
                    lm_error *error);

// Fills an empty `nodes`, which the caller frees even if this fails. Of records with the same
// parent and word, the first by sequence stays. The others, unless fillers, are added to
// `duplicates`.
bool lm_grouper_finish(lm_grouper *grouper, lm_nodes *nodes, uint64_t *duplicates, lm_error *error);

#endif
