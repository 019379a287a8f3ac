// Completes a trie, so that every suffix and every context of a node is a node.
#ifndef LM_COMPILE_CLOSURE_H
#define LM_COMPILE_CLOSURE_H

#include "builder/compile/trie.h"

// Enters the loose n-grams and the fillers that are needed. Sets `contexts[n]`, for each order from
// 3 up, to each node's context: its n-gram without the newest word. The caller frees these arrays,
// even if this fails.
bool lm_close_trie(lm_trie *trie, uint32_t *contexts[LM_MAX_ORDER + 1], lm_error *error);

#endif
