// Walks the trie of an image for one n-gram or one context. The scorer has its own, batched walk.
#ifndef LM_IMAGE_WALK_H
#define LM_IMAGE_WALK_H

#include "builder/image/image.h"

// Finds the nodes, fillers too, that are suffixes of `count` ids, oldest first. Returns the length
// of the longest, and sets `at[n]` to the first bit of the slot of each from length 2 up.
unsigned lm_image_walk(const lm_image *image, const uint32_t *words, size_t count,
                       uint64_t at[LM_MAX_ORDER + 1]);

// The longest n-gram of the source that is a suffix of a context followed by `word`.
typedef struct lm_successor {
  uint32_t word;
  uint32_t n;
  uint64_t at;
} lm_successor;

typedef bool (*lm_take_successors)(void *context, const lm_successor *batch, size_t count,
                                   lm_error *error);

// Hands `take` the successor of each word that has one of at least `shortest` words, which is 2 or
// more, in batches whose slots are still in the cache. `words` is the context: 1 to `order` - 1
// ids, oldest first. The time is linear in the vocabulary, at a few nanoseconds a word.
bool lm_image_successors(const lm_image *image, const uint32_t *words, size_t count,
                         unsigned shortest, lm_take_successors take, void *context,
                         lm_error *error);

#endif
