// The reversed trie while it is being built. A node's parent is its n-gram without the oldest word,
// and a unigram's node is its word. Words have the ids in which they arrived.
#ifndef LM_COMPILE_TRIE_H
#define LM_COMPILE_TRIE_H

#include "builder/compile/grouper.h"

// N-grams spelt out, each as its words, oldest first, then its log probability and its back-off.
typedef struct lm_loose {
  uint64_t sequence;
  unsigned n;
  lm_buffer numbers;
} lm_loose;

enum { LM_LOOSE_VALUES = 2 };

typedef struct lm_trie {
  lm_task *task;
  lm_grouper *grouper;
  unsigned order;
  lm_nodes orders[LM_MAX_ORDER + 1]; // From 1, which has only `count`.
  uint64_t duplicates;
  uint64_t fillers[LM_MAX_ORDER + 1];

  // For each worker, lm_loose lists of the n-grams that wait for fillers.
  lm_buffer *loose;
} lm_trie;

// Makes an empty trie of order 1. Free it even if this fails.
bool lm_trie_init(lm_trie *trie, lm_task *task, lm_error *error);
void lm_trie_free(lm_trie *trie);

// Gives back the memory that the grouper keeps from its largest use.
bool lm_trie_trim(lm_trie *trie, lm_error *error);

// Frees what only adding nodes needs.
void lm_trie_settle(lm_trie *trie);

// Sets the node, or LM_NO_NODE, of each of up to LM_NODE_BATCH n-grams of `n` words, oldest first,
// that lie `stride` numbers apart.
void lm_trie_find(const lm_trie *trie, const uint32_t *words, size_t stride, unsigned n,
                  size_t count, uint32_t *nodes);

// Takes over `list`, even if this fails.
bool lm_trie_keep_loose(lm_trie *trie, lm_loose *list, unsigned worker, lm_error *error);

#endif
