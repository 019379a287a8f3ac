#include "builder/compile/nodes.h"

bool lm_nodes_allocate(lm_nodes *nodes, size_t count, size_t parent_count, bool with_backoffs,
                       lm_error *error) {
  if (count > LM_MAX_NGRAMS) {
    return lm_fail(error, LM_INVALID, "an order has more n-grams than the limit of %d; prune it",
                   LM_MAX_NGRAMS);
  }
  nodes->count = count;
  nodes->parent_count = parent_count;
  // A search may read one word past the end.
  return (nodes->first = lm_allocate(parent_count + 1, sizeof(uint32_t), error)) != NULL &&
         (nodes->words = lm_allocate(count + 1, sizeof(uint32_t), error)) != NULL &&
         (nodes->logprobs = lm_allocate(count, sizeof(uint32_t), error)) != NULL &&
         (!with_backoffs ||
          (nodes->backoffs = lm_allocate(count, sizeof(uint32_t), error)) != NULL);
}

void lm_nodes_free(lm_nodes *nodes) {
  lm_free(nodes->first);
  lm_free(nodes->words);
  lm_free(nodes->logprobs);
  lm_free(nodes->backoffs);
  *nodes = (lm_nodes){0};
}

// A binary search in progress: the word is among the `size` nodes from `low` on, or nowhere.
typedef struct search {
  uint32_t low;
  uint32_t size;
  uint32_t word;
  uint32_t index;
} search;

// All searches take one step a round, and ask for the word that their next step will read.
void lm_nodes_find(const lm_nodes *nodes, uint32_t *parents, const uint32_t *words, size_t count) {
  const uint32_t *sorted = nodes->words;
  for (size_t index = 0; index < count; index++) {
    __builtin_prefetch(&nodes->first[lm_min(parents[index], nodes->parent_count)]);
  }
  search searches[LM_NODE_BATCH];
  size_t live = 0;
  for (uint32_t index = 0; index < count; index++) {
    uint32_t low = nodes->first[lm_min(parents[index], nodes->parent_count)];
    uint32_t size = nodes->first[lm_min((size_t)parents[index] + 1, nodes->parent_count)] - low;
    __builtin_prefetch(&sorted[low + size / 2]);
    parents[index] = size == 0 ? (uint32_t)nodes->count : low;
    searches[live] = (search){low, size, words[index], index};
    live += size > 1;
  }
  while (live > 0) {
    size_t kept = 0;
    for (size_t index = 0; index < live; index++) {
      search step = searches[index];
      uint32_t half = step.size / 2;
      step.low += half & -(uint32_t)(sorted[step.low + half] <= step.word);
      step.size -= half;
      __builtin_prefetch(&sorted[step.low + step.size / 2]);
      parents[step.index] = step.low;
      searches[kept] = step;
      kept += step.size > 1;
    }
    live = kept;
  }
  for (size_t index = 0; index < count; index++) {
    bool found = sorted[parents[index]] == words[index] && parents[index] < nodes->count;
    parents[index] = found ? parents[index] : LM_NO_NODE;
  }
}

uint32_t lm_nodes_parent(const lm_nodes *nodes, size_t node) {
  size_t low = 0;
  for (size_t size = nodes->parent_count; size > 1; size -= size / 2) {
    low += nodes->first[low + size / 2] <= node ? size / 2 : 0;
  }
  return (uint32_t)low;
}

// Marks where each row begins, then carries the marks forward: row sizes would defeat a branch.
void lm_nodes_parents(const lm_nodes *nodes, size_t begin, size_t count, size_t from,
                      uint32_t *parents) {
  memset(parents, 0, count * sizeof *parents);
  for (size_t parent = from; nodes->first[parent] < begin + count; parent++) {
    parents[lm_max(nodes->first[parent], begin) - begin] = (uint32_t)parent;
  }
  uint32_t parent = 0;
  for (size_t index = 0; index < count; index++) {
    parents[index] = parent = (uint32_t)lm_max(parent, parents[index]);
  }
}
