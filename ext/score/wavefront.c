// Scores a block against the double arrays. Every position's walk starts at once, and all go
// through the orders together: one pass works out and prefetches their slots, the next checks them,
// so the cache misses of an order overlap. Values are read while the next order's slots are on
// their way.
#include "builder/base/cpu.h"
#include "ext/score/double_array.h"

// The positions that are still walking, in rising order.
typedef struct front {
  size_t count;
  uint32_t positions[LM_BLOCK_SIZE];
  uint32_t checks[LM_BLOCK_SIZE];
  uint64_t slots[LM_BLOCK_SIZE]; // The first bit of each one's slot.
} front;

LM_INLINE size_t take_words(const lm_engine *engine, lm_block *restrict block,
                            const lm_token *tokens, size_t count) {
  const lm_vocabulary vocabulary = ((const lm_double_array *)engine)->image.vocabulary;
  size_t pending = block->pending_count;
  size_t taken = 0;
  for (; taken < count; taken++) {
    lm_token token = tokens[taken];
    if (LM_UNLIKELY(token.length - 1 >= LM_KEY_BYTES - 1)) {
      if (token.length == 0) {
        break;
      }
      block->words[block->count + taken] =
          engine->find(engine, (lm_span){token.text, token.length});
      continue;
    }
    lm_key key = lm_short_key(token.text, token.length);
    uint64_t hash = lm_key_hash(key);
    __builtin_prefetch(&vocabulary.buckets[lm_home_bucket(&vocabulary, hash)]);
    block->pending[pending] = (uint32_t)(block->count + taken);
    block->keys[pending] = key;
    block->hashes[pending++] = hash;
  }
  block->pending_count = pending;
  return taken;
}

LM_INLINE void guess_words(const lm_image *image, lm_block *restrict block) {
  const lm_vocabulary vocabulary = image->vocabulary;
  for (size_t index = 0; index < block->pending_count; index++) {
    uint32_t id = lm_vocabulary_guess(&vocabulary, block->hashes[index]);
    __builtin_prefetch(&vocabulary.keys[id]);
    __builtin_prefetch(&image->unigrams[id].link);
    block->words[block->pending[index]] = id;
  }
}

LM_INLINE void confirm_words(const lm_image *image, lm_block *restrict block) {
  const lm_key *keys = image->vocabulary.keys;
  for (size_t index = 0; index < block->pending_count; index++) {
    uint32_t *word = &block->words[block->pending[index]];
    if (LM_UNLIKELY(!lm_keys_equal(keys[*word], block->keys[index]))) {
      uint32_t id = lm_vocabulary_find_key(&image->vocabulary, block->keys[index]);
      *word = id == LM_NO_WORD ? image->unknown : id;
    }
  }
  block->pending_count = 0;
}

LM_INLINE void aim(const lm_level *level, front *restrict next, size_t index, lm_probe probe) {
  lm_level_prefetch(level, probe.at);
  next->slots[index] = probe.at;
  next->checks[index] = (uint32_t)probe.check;
}

// Aims at the children of the links in `next->slots` with the labels in `next->checks`.
LM_INLINE void aim_all(const lm_level *shared, front *restrict next) {
  const lm_level level = *shared;
  size_t count = next->count;
  if (level.directory_count == 0) {
    for (size_t index = 0; index < count; index++) {
      aim(&level, next, index,
          lm_level_probe_base(&level, next->slots[index], next->checks[index]));
    }
    return;
  }
  for (size_t index = 0; index < count; index++) {
    lm_split split = lm_level_split(&level, (uint32_t)next->slots[index]);
    __builtin_prefetch(lm_level_part(&level, split, next->checks[index]));
  }
  for (size_t index = 0; index < count; index++) {
    aim(&level, next, index,
        lm_level_probe(&level, (uint32_t)next->slots[index], next->checks[index]));
  }
}

LM_INLINE void start_bigrams(const lm_image *image, const lm_block *block, front *restrict next) {
  size_t count = 0;
  for (uint32_t position = 1; position < block->count; position++) {
    uint32_t link = image->unigrams[block->words[position - 1]].link;
    next->positions[count] = position;
    next->slots[count] = link;
    next->checks[count] = block->words[position];
    count += (link != 0) & !block->opens[position];
  }
  next->count = count;
}

LM_INLINE void read_unigrams(const lm_image *image, lm_block *restrict block) {
  double backoff = 0;
  for (size_t position = 0; position < block->count; position++) {
    const lm_unigram *unigram = &image->unigrams[block->words[position]];
    block->logprobs[position] = unigram->logprob + backoff;
    backoff = unigram->backoff;
  }
  memset(block->matched, 1, block->count);
}

// Keeps the positions whose slots hold their n-grams.
LM_INLINE void keep_hits(const lm_level *shared, front *restrict now) {
  const lm_level level = *shared;
  size_t kept = 0;
  for (size_t index = 0, count = now->count; index < count; index++) {
    lm_probe probe = {now->slots[index], now->checks[index]};
    now->positions[kept] = now->positions[index];
    now->slots[kept] = probe.at;
    kept += lm_level_hit(&level, probe);
  }
  now->count = kept;
}

LM_INLINE void read_ranks(const lm_level *shared, const front *now, uint32_t *restrict ranks) {
  const lm_level level = *shared;
  for (size_t index = 0; index < now->count; index++) {
    ranks[now->positions[index]] = lm_level_read(&level, now->slots[index], level.rank);
  }
}

// A position goes on if its node has children and the position before it got as far: that n-gram is
// the context of the next. Its label lies `distance` positions back in `labels`.
LM_INLINE void follow_links(const lm_level *shared, const front *now, const uint32_t *labels,
                            unsigned distance, front *restrict next) {
  const lm_level level = *shared;
  size_t count = 0;
  for (size_t index = 1; index < now->count; index++) {
    uint32_t position = now->positions[index];
    uint32_t link = lm_level_read(&level, now->slots[index], level.link);
    next->positions[count] = position;
    next->slots[count] = link;
    next->checks[count] = labels[position - distance];
    count += (link != 0) & (now->positions[index - 1] + 1 == position);
  }
  next->count = count;
}

// A longer match replaces all that a position has gathered, and backs off the position after it.
// Going backwards, that one has already been replaced.
LM_INLINE void read_values(const lm_level *shared, unsigned n, bool is_top, const front *now,
                           lm_block *restrict block) {
  const lm_level level = *shared;
  for (size_t index = now->count; index-- > 0;) {
    size_t position = now->positions[index];
    uint32_t logprob = lm_level_value_bits(&level, now->slots[index], &level.logprob);
    if (LM_UNLIKELY(logprob == LM_FILLER)) {
      continue;
    }
    block->logprobs[position] = lm_float_from_bits(logprob);
    block->matched[position] = (uint8_t)n;
    if (!is_top) {
      block->logprobs[position + 1] += lm_level_backoff(&level, now->slots[index]);
    }
  }
}

LM_INLINE void score_block(const lm_engine *engine, lm_block *restrict block) {
  const lm_image *image = &((const lm_double_array *)engine)->image;
  front fronts[2];
  uint32_t ranks[2][LM_BLOCK_SIZE]; // Of the bigram and the trigram that end at each position.
  guess_words(image, block);
  confirm_words(image, block);
  fronts[0].count = 0;
  if (image->order > 1) {
    start_bigrams(image, block, &fronts[0]);
    aim_all(&image->levels[2], &fronts[0]);
  }
  read_unigrams(image, block);
  for (unsigned n = 2; fronts[n % 2].count > 0; n++) {
    const lm_level *level = &image->levels[n];
    front *now = &fronts[n % 2];
    front *next = &fronts[(n + 1) % 2];
    keep_hits(level, now);
    if (n == image->order) {
      read_values(level, n, true, now, block);
      break;
    }
    unsigned ranked = lm_label_order(image->remap, n + 1);
    if (ranked == n) {
      read_ranks(level, now, ranks[n - 2]);
    }
    follow_links(level, now, ranked == 1 ? block->words : ranks[ranked - 2], n + 1 - ranked, next);
    aim_all(level + 1, next);
    read_values(level, n, false, now, block);
  }
}

static size_t take_portable(const lm_engine *engine, lm_block *block, const lm_token *tokens,
                            size_t count) {
  return take_words(engine, block, tokens, count);
}

static void score_portable(const lm_engine *engine, lm_block *block) {
  score_block(engine, block);
}

#if LM_HAVE_AVX2
LM_TARGET_AVX2 static size_t take_avx2(const lm_engine *engine, lm_block *block,
                                       const lm_token *tokens, size_t count) {
  return take_words(engine, block, tokens, count);
}

LM_TARGET_AVX2 static void score_avx2(const lm_engine *engine, lm_block *block) {
  score_block(engine, block);
}
#endif

void lm_wavefront_install(lm_engine *engine) {
  engine->take = take_portable;
  engine->score = score_portable;
#if LM_HAVE_AVX2
  if (lm_cpu_has_avx2()) {
    engine->take = take_avx2;
    engine->score = score_avx2;
  }
#endif
}
