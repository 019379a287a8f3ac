#include "builder/base/vocabulary.h"

#include <xxhash.h>

#define ONES(bytes) (UINT64_MAX >> (64 - 8 * (bytes)))

const lm_key lm_key_masks[LM_KEY_BYTES] = {
    {0, 0},
    {ONES(1), 0},
    {ONES(2), 0},
    {ONES(3), 0},
    {ONES(4), 0},
    {ONES(5), 0},
    {ONES(6), 0},
    {ONES(7), 0},
    {ONES(8), 0},
    {ONES(8), ONES(1)},
    {ONES(8), ONES(2)},
    {ONES(8), ONES(3)},
    {ONES(8), ONES(4)},
    {ONES(8), ONES(5)},
    {ONES(8), ONES(6)},
    {ONES(8), ONES(7)},
};

lm_key lm_unpadded_key(lm_span word) {
  char padded[LM_KEY_BYTES] = {0};
  if (word.size > 0) {
    memcpy(padded, word.data, word.size);
  }
  return lm_short_key(padded, word.size);
}

uint64_t lm_word_hash(lm_span word) {
  return word.size < LM_KEY_BYTES ? lm_key_hash(lm_unpadded_key(word))
                                  : XXH3_64bits(word.data, word.size);
}

lm_span lm_vocabulary_word(const lm_vocabulary *vocabulary, uint32_t id) {
  if (id < vocabulary->count) {
    const lm_key *key = &vocabulary->keys[id];
    if (key->high >> 56 < LM_KEY_BYTES) {
      return (lm_span){(const char *)key, key->high >> 56};
    }
    size_t offset = key->low;
    size_t length = (uint32_t)key->high;
    if (length >= LM_KEY_BYTES && offset <= vocabulary->long_words.size &&
        length <= vocabulary->long_words.size - offset) {
      return (lm_span){vocabulary->long_words.data + offset, length};
    }
  }
  return (lm_span){"", 0};
}

// Looks for `long_word`, or for `key` if that is NULL.
LM_INLINE uint32_t probe(const lm_vocabulary *vocabulary, uint64_t hash, lm_key key,
                         const lm_span *long_word) {
  size_t bucket = lm_home_bucket(vocabulary, hash);
  for (uint32_t left = vocabulary->bucket_count; left > 0; left--) {
    for (unsigned index = 0; index < LM_BUCKET_CELLS; index++) {
      uint32_t cell = vocabulary->buckets[bucket].cells[index];
      uint32_t id = (cell & vocabulary->id_mask) - 1;
      if (id >= vocabulary->count) {
        return LM_NO_WORD;
      }
      if ((cell ^ (uint32_t)hash) > vocabulary->id_mask) {
        continue;
      }
      if (long_word == NULL) {
        if (lm_keys_equal(vocabulary->keys[id], key)) {
          return id;
        }
        continue;
      }
      lm_span word = lm_vocabulary_word(vocabulary, id);
      if (word.size == long_word->size && memcmp(word.data, long_word->data, word.size) == 0) {
        return id;
      }
    }
    bucket = bucket + 1 == vocabulary->bucket_count ? 0 : bucket + 1;
  }
  return LM_NO_WORD;
}

uint32_t lm_vocabulary_find_key(const lm_vocabulary *vocabulary, lm_key key) {
  return probe(vocabulary, lm_key_hash(key), key, NULL);
}

uint32_t lm_vocabulary_find(const lm_vocabulary *vocabulary, lm_span word) {
  return word.size < LM_KEY_BYTES ? lm_vocabulary_find_key(vocabulary, lm_unpadded_key(word))
                                  : probe(vocabulary, lm_word_hash(word), (lm_key){0}, &word);
}
