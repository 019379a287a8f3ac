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

// Replaces the contents of `successors` with an lm_successor for each word that has one of at least
// `shortest` words, which is 2 or more. `context` is 1 to `order` - 1 ids, oldest first. The time
// is linear in the vocabulary, at a few nanoseconds a word.
bool lm_image_successors(const lm_image *image, const uint32_t *context, size_t count,
                         unsigned shortest, lm_buffer *successors, lm_error *error);

#endif
