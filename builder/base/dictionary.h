// A vocabulary that grows. Ids count up from 0 in the order in which words are added.
#ifndef LM_BASE_DICTIONARY_H
#define LM_BASE_DICTIONARY_H

#include "builder/base/memory.h"
#include "builder/base/vocabulary.h"

typedef struct lm_dictionary {
  lm_vocabulary view; // For look-ups. Its arrays move when a word is added.
  lm_buffer keys;
  lm_buffer long_words;
  lm_bucket *buckets;
} lm_dictionary;

// Makes an empty dictionary whose table fits `expected` words. Free it even if this fails.
bool lm_dictionary_init(lm_dictionary *dictionary, size_t expected, lm_error *error);
void lm_dictionary_free(lm_dictionary *dictionary);

// Adds a word that is not there yet, with the id `view.count`. Refuses one past the limits.
bool lm_dictionary_append(lm_dictionary *dictionary, lm_span word, lm_error *error);

// Sets `id` to the word's id, adding the word if it is new.
bool lm_dictionary_add(lm_dictionary *dictionary, lm_span word, uint32_t *id, lm_error *error);

// Moves each word from its id to `ids[id]`, which is a permutation, and makes the table just fit.
bool lm_dictionary_renumber(lm_dictionary *dictionary, const uint32_t *ids, lm_error *error);

#endif
