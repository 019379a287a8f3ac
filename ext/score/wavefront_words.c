// The wavefront's first passes: from tokens to word ids.
#include "ext/score/wavefront.h"

size_t lm_take_words(const lm_engine *engine, lm_block *restrict block, const lm_token *tokens,
                     size_t count) {
  size_t pending = block->pending_count;
  size_t position = block->count;
  for (const lm_token *token = tokens, *end = tokens + count; token < end; token++, position++) {
    if (LM_UNLIKELY(token->length - 1 >= LM_KEY_BYTES - 1)) {
      if (token->length == 0) {
        break;
      }
      block->words[position] = engine->find(engine, (lm_span){token->text, token->length});
      continue;
    }
    lm_key key = lm_short_key(token->text, token->length);
    block->pending[pending] = (uint32_t)position;
    block->keys[pending] = key;
    block->hashes[pending++] = lm_key_hash(key);
  }
  block->pending_count = pending;
  return position - block->count;
}

void lm_guess_words(const lm_image *image, lm_block *restrict block) {
  const lm_vocabulary vocabulary = image->vocabulary;
  const lm_unigram *unigrams = image->unigrams;
  size_t count = block->pending_count;
  for (size_t index = 0; index < count; index++) {
    __builtin_prefetch(&vocabulary.buckets[lm_home_bucket(&vocabulary, block->hashes[index])]);
  }
  for (size_t index = 0; index < count; index++) {
    block->words[block->pending[index]] = lm_vocabulary_guess(&vocabulary, block->hashes[index]);
  }
  for (size_t position = 0, end = block->count; position < end; position++) {
    __builtin_prefetch(&vocabulary.keys[block->words[position]]);
    __builtin_prefetch(&unigrams[block->words[position]].backoff);
  }
}

void lm_confirm_words(const lm_image *image, lm_block *restrict block) {
  const lm_key *keys = image->vocabulary.keys;
  for (size_t index = 0, count = block->pending_count; index < count; index++) {
    uint32_t *word = &block->words[block->pending[index]];
    if (LM_UNLIKELY(!lm_keys_equal(keys[*word], block->keys[index]))) {
      uint32_t id = lm_vocabulary_find_key(&image->vocabulary, block->keys[index]);
      *word = id == LM_NO_WORD ? image->unknown : id;
    }
  }
  block->pending_count = 0;
}
