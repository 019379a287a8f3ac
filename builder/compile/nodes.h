// One order of the trie while it is being built: flat arrays, sorted by parent and then by word.
// Values are kept as the bits of their floats.
#ifndef LM_COMPILE_NODES_H
#define LM_COMPILE_NODES_H

#include "builder/base/memory.h"

#define LM_NO_NODE UINT32_MAX

enum {
  LM_NODE_BATCH = 512,     // Nodes whose cache misses overlap.
  LM_NODE_GRAIN = 1 << 16, // Nodes in an item of parallel work.
};

// All zeros is an order that owns nothing.
typedef struct lm_nodes {
  size_t count;
  size_t parent_count;
  uint32_t *first; // For each parent and one more, where its children begin.
  uint32_t *words;
  uint32_t *logprobs;
  uint32_t *backoffs; // NULL when all are 0.
} lm_nodes;

// Allocates the arrays of an empty `nodes`. Free it even if this fails.
bool lm_nodes_allocate(lm_nodes *nodes, size_t count, size_t parent_count, bool with_backoffs,
                       lm_error *error);
void lm_nodes_free(lm_nodes *nodes);

// Copies a node's word and values.
LM_INLINE void lm_nodes_copy(lm_nodes *to, size_t to_index, const lm_nodes *from, size_t index) {
  to->words[to_index] = from->words[index];
  to->logprobs[to_index] = from->logprobs[index];
  if (to->backoffs != NULL) {
    to->backoffs[to_index] = from->backoffs == NULL ? 0 : from->backoffs[index];
  }
}

// Replaces each of up to LM_NODE_BATCH `parents` by its child with the matching one of `words`, or
// by LM_NO_NODE. A parent may itself be LM_NO_NODE.
void lm_nodes_find(const lm_nodes *nodes, uint32_t *parents, const uint32_t *words, size_t count);

uint32_t lm_nodes_parent(const lm_nodes *nodes, size_t node);

// Sets the parents of the `count` nodes from `begin` on. `from` is the first one's, or any below
// it.
void lm_nodes_parents(const lm_nodes *nodes, size_t begin, size_t count, size_t from,
                      uint32_t *parents);

#endif
