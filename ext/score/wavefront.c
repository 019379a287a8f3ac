// The wavefront, one position at a time. It keeps a list of the positions that are still walking.
#include "ext/score/wavefront.h"

// The positions that are still walking, in rising order.
typedef struct front {
  size_t count;
  uint32_t positions[LM_BLOCK_SIZE];
  uint32_t checks[LM_BLOCK_SIZE];
  uint64_t slots[LM_BLOCK_SIZE]; // The first bit of each one's slot.
} front;

LM_INLINE void aim(front *restrict next, size_t index, lm_probe probe) {
  next->slots[index] = probe.at;
  next->checks[index] = (uint32_t)probe.check;
}

// Aims at the children of the links in `next->slots` with the labels in `next->checks`.
LM_INLINE void aim_all(const lm_level *shared, front *restrict next) {
  const lm_level level = *shared;
  size_t count = next->count;
  if (level.directory_count == 0) {
    for (size_t index = 0; index < count; index++) {
      aim(next, index, lm_level_probe_base(&level, next->slots[index], next->checks[index]));
    }
  } else {
    for (size_t index = 0; index < count; index++) {
      lm_split split = lm_level_split(&level, (uint32_t)next->slots[index]);
      __builtin_prefetch(lm_level_part(&level, split, next->checks[index]));
    }
    for (size_t index = 0; index < count; index++) {
      aim(next, index, lm_level_probe(&level, (uint32_t)next->slots[index], next->checks[index]));
    }
  }
  for (size_t index = 0; index < count; index++) {
    lm_level_prefetch(&level, next->slots[index]);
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
  lm_guess_words(image, block);
  lm_confirm_words(image, block);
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

void lm_wavefront_portable(const lm_engine *engine, lm_block *block) {
  score_block(engine, block);
}

#if LM_HAVE_AVX2
LM_TARGET_AVX2 void lm_wavefront_avx2(const lm_engine *engine, lm_block *block) {
  score_block(engine, block);
}
#endif
