// The values of normalize=, as one pass that can stop and go on anywhere. The output is valid
// UTF-8: each byte of the input that is not part of a valid sequence is read as U+FFFD.
#ifndef LM_TEXT_NORMALIZE_H
#define LM_TEXT_NORMALIZE_H

#include "builder/text/unicode.h"

enum {
  LM_MARKS_IN_A_ROW = 128, // More combining marks than this are put in order a group at a time.
  LM_PENDING_CAPACITY = 2 * LM_MARKS_IN_A_ROW + LM_LONGEST_DECOMPOSITION,
  LM_NORMALIZE_OVERSHOOT = 2048,
};

typedef struct lm_normalizer {
  lm_span text;
  const char *at;
  char *out;
  unsigned steps;
  size_t marks; // How many of the last pending characters have a combining class.
  size_t pending_count;
  int32_t pending[LM_PENDING_CAPACITY]; // Decomposed, and waiting for what may combine with them.
} lm_normalizer;

// `mode` is an LM_NORMALIZE_ value. `text` stays in place until the pass ends.
void lm_normalizer_start(lm_normalizer *normalizer, unsigned mode, lm_span text);

// Writes whole characters at `out` until there are `wanted` bytes or the text ends, and returns how
// many bytes. It may touch LM_NORMALIZE_OVERSHOOT more than are wanted.
size_t lm_normalize(lm_normalizer *normalizer, char *out, size_t wanted);

LM_INLINE bool lm_normalizer_done(const lm_normalizer *normalizer) {
  return normalizer->at == normalizer->text.data + normalizer->text.size;
}

#endif
