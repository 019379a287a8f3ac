#include "builder/base/dictionary.h"

// At two words a bucket, one word in 27 misses its home, and those are the last ones added.
enum { WORDS_PER_BUCKET = 2, PREFETCH_DISTANCE = 16 };

static void enter(lm_dictionary *dictionary, uint64_t hash, uint32_t id) {
  const lm_vocabulary *view = &dictionary->view;
  for (size_t bucket = lm_home_bucket(view, hash);; bucket = (bucket + 1) % view->bucket_count) {
    uint32_t *cells = dictionary->buckets[bucket].cells;
    for (unsigned index = 0; index < LM_BUCKET_CELLS; index++) {
      if (cells[index] == 0) {
        cells[index] = ((uint32_t)hash & ~view->id_mask) | (id + 1);
        return;
      }
    }
  }
}

static bool resize_table(lm_dictionary *dictionary, size_t words, lm_error *error) {
  size_t bucket_count = lm_min(words, LM_MAX_WORDS) / WORDS_PER_BUCKET + 1;
  lm_bucket *buckets = lm_allocate(bucket_count, sizeof *buckets, error);
  if (buckets == NULL) {
    return false;
  }
  lm_free(dictionary->buckets);
  lm_vocabulary *view = &dictionary->view;
  view->buckets = dictionary->buckets = buckets;
  view->bucket_count = (uint32_t)bucket_count;
  view->id_mask = lm_id_mask(view->bucket_count);
  for (uint32_t id = 0; id < view->count; id++) {
    lm_key ahead = view->keys[lm_min(id + PREFETCH_DISTANCE, view->count - 1)];
    __builtin_prefetch(&buckets[lm_home_bucket(view, lm_key_hash(ahead))]);
    lm_key key = view->keys[id];
    bool is_long = key.high >= LM_LONG_WORD_MARK;
    enter(dictionary, is_long ? lm_word_hash(lm_vocabulary_word(view, id)) : lm_key_hash(key), id);
  }
  return true;
}

bool lm_dictionary_init(lm_dictionary *dictionary, size_t expected, lm_error *error) {
  *dictionary = (lm_dictionary){0};
  return lm_buffer_reserve(&dictionary->keys, expected * sizeof(lm_key), error) &&
         resize_table(dictionary, expected, error);
}

void lm_dictionary_free(lm_dictionary *dictionary) {
  lm_buffer_free(&dictionary->keys);
  lm_buffer_free(&dictionary->long_words);
  lm_free(dictionary->buckets);
  *dictionary = (lm_dictionary){0};
}

static bool store_key(lm_dictionary *dictionary, lm_span word, lm_error *error) {
  lm_key key = {dictionary->long_words.size, LM_LONG_WORD_MARK | word.size};
  if (word.size < LM_KEY_BYTES) {
    key = lm_unpadded_key(word);
  } else if (!lm_buffer_append(&dictionary->long_words, word.data, word.size, error)) {
    return false;
  }
  bool stored = lm_buffer_append(&dictionary->keys, &key, sizeof key, error);
  dictionary->view.keys = (const lm_key *)dictionary->keys.data;
  dictionary->view.long_words = (lm_span){dictionary->long_words.data, dictionary->long_words.size};
  return stored;
}

bool lm_dictionary_append(lm_dictionary *dictionary, lm_span word, lm_error *error) {
  lm_vocabulary *view = &dictionary->view;
  if (word.size > LM_MAX_WORD_BYTES) {
    return lm_fail(error, LM_INVALID, "a word is longer than the limit of %d bytes; remove it",
                   LM_MAX_WORD_BYTES);
  }
  if (view->count == LM_MAX_WORDS) {
    return lm_fail(error, LM_INVALID,
                   "more distinct words than the limit of %d; use a smaller vocabulary",
                   LM_MAX_WORDS);
  }
  bool has_room = view->count < (size_t)view->bucket_count * WORDS_PER_BUCKET;
  if ((!has_room && !resize_table(dictionary, 2 * (size_t)view->count, error)) ||
      !store_key(dictionary, word, error)) {
    return false;
  }
  enter(dictionary, lm_word_hash(word), view->count++);
  return true;
}

bool lm_dictionary_add(lm_dictionary *dictionary, lm_span word, uint32_t *id, lm_error *error) {
  *id = lm_vocabulary_find(&dictionary->view, word);
  if (*id != LM_NO_WORD) {
    return true;
  }
  *id = dictionary->view.count;
  return lm_dictionary_append(dictionary, word, error);
}

bool lm_dictionary_renumber(lm_dictionary *dictionary, const uint32_t *ids, lm_error *error) {
  lm_vocabulary *view = &dictionary->view;
  lm_key *keys = lm_allocate(view->count, sizeof *keys, error);
  if (keys == NULL) {
    return false;
  }
  for (uint32_t id = 0; id < view->count; id++) {
    keys[ids[id]] = view->keys[id];
  }
  size_t size = dictionary->keys.size;
  lm_buffer_free(&dictionary->keys);
  dictionary->keys = (lm_buffer){(char *)keys, size, size};
  view->keys = keys;
  return resize_table(dictionary, view->count, error);
}
