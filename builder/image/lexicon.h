// A vocabulary as an image holds it: the three arrays of vocabulary.h, each in a section.
#ifndef LM_IMAGE_LEXICON_H
#define LM_IMAGE_LEXICON_H

#include "builder/base/vocabulary.h"
#include "builder/image/container.h"

typedef struct lm_lexicon {
  lm_section keys;
  lm_section buckets;
  lm_section long_words;
} lm_lexicon;

// Lays out the sections after the `*end` bytes laid out so far.
lm_lexicon lm_lexicon_add(size_t *end, const lm_vocabulary *vocabulary);
void lm_lexicon_write(const lm_lexicon *lexicon, const lm_vocabulary *vocabulary, char *image);

// Whether untrusted sections hold at least one word, within an image of `size` bytes.
bool lm_lexicon_fits(const lm_lexicon *lexicon, uint64_t size);

// The vocabulary in sections that fit.
lm_vocabulary lm_lexicon_view(const lm_lexicon *lexicon, const char *image);

#endif
