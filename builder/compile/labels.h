// Turns a complete trie into the rows and labels of format.h.
#ifndef LM_COMPILE_LABELS_H
#define LM_COMPILE_LABELS_H

#include "builder/compile/trie.h"

// All zeros owns nothing.
typedef struct lm_labels {
  // The bigrams in rows by their older word, all in final ids. `logprobs` holds their trie nodes.
  lm_nodes bigrams;
  uint32_t *labels[LM_MAX_ORDER + 1]; // Of the nodes of each order from 3 up.
  uint32_t *ranks[LM_MAX_ORDER + 1];  // Of the nodes of each order whose slots hold ranks.
} lm_labels;

// On entry `labels->labels` holds the contexts from lm_close_trie. `ids` maps the trie's words to
// their final ids. The trie is left settled and without its words.
bool lm_label_trie(lm_trie *trie, const uint32_t *ids, unsigned remap, lm_labels *labels,
                   lm_error *error);

void lm_labels_free(lm_labels *labels);

#endif
