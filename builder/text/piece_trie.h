// A double array over the bytes of SentencePiece pieces, for finding all that begin at one place.
#ifndef LM_TEXT_PIECE_TRIE_H
#define LM_TEXT_PIECE_TRIE_H

#include "builder/text/text.h"

enum { LM_BYTE_VALUES = 256, LM_TRIE_ROOT = 1 };

typedef struct lm_trie_node {
  uint32_t base;   // The child for a byte is at base + byte, which is always inside the array.
  uint32_t parent; // 0 in a free slot.
  uint32_t piece;  // The one that ends here, or LM_NO_PIECE.
  float score;     // Its key's.
} lm_trie_node;

typedef struct lm_trie_key {
  const char *text;
  uint32_t length; // Not 0.
  uint32_t piece;
  float score;
} lm_trie_key;

// Fills the empty buffer `nodes` with lm_trie_node values. Of equal keys the first counts.
bool lm_trie_build(lm_buffer *nodes, const lm_trie_key *keys, size_t count, lm_error *error);

// Moves `*node` to its child for `byte`. After false, `*node` is of no use.
LM_INLINE bool lm_trie_step(const lm_trie_node *nodes, uint32_t *node, char byte) {
  uint32_t parent = *node;
  *node = nodes[parent].base + (uint8_t)byte;
  return nodes[*node].parent == parent;
}

#endif
