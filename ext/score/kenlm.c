// A block goes through the orders together. The flags in one order's entries say which positions
// can match in the next, and those slots are all prefetched before any is read.
#include "ext/score/kenlm.h"

#include <math.h>

#define SIGN_BIT (UINT32_C(1) << 31)

enum { PREDICT_AHEAD = 16, SHORT_BLOCK = 100 };

typedef struct kenlm {
  lm_engine engine;
  lm_kenlm_file file;
} kenlm;

// The bits of an entry's two floats.
typedef struct weights {
  uint32_t logprob;
  uint32_t backoff;
} weights;

static const weights no_weights = {SIGN_BIT, SIGN_BIT};

LM_INLINE float logprob_of(weights entry) {
  return lm_float_from_bits(entry.logprob | SIGN_BIT);
}

LM_INLINE bool is_suffix(weights entry) {
  return (entry.logprob & SIGN_BIT) == 0;
}

// 1 if the next order may hold an n-gram that ends with `entry` and begins with `before`, else 0.
LM_INLINE size_t may_extend(weights entry, weights before) {
  return (size_t)is_suffix(entry) & (before.backoff != SIGN_BIT);
}

LM_INLINE weights read_weights(const char *values, bool top) {
  return (weights){lm_load32(values), top ? SIGN_BIT : lm_load32(values + sizeof(float))};
}

LM_INLINE const char *unigram_place(const lm_kenlm_file *file, uint32_t word) {
  return file->unigrams + (size_t)word * LM_KENLM_UNIGRAM_BYTES;
}

LM_INLINE weights unigram(const lm_kenlm_file *file, uint32_t word) {
  return word < file->word_count ? read_weights(unigram_place(file, word), false) : no_weights;
}

// A search reads two entries on average, and five if it fails.
LM_INLINE void prefetch_search(const char *home) {
  __builtin_prefetch(home);
  __builtin_prefetch(home + LM_CACHE_LINE - 1);
  __builtin_prefetch(home + 2 * LM_CACHE_LINE - 1);
}

// lm_kenlm_search for many keys, in two steps. The prefetches have a loop of their own, as in
// wavefront.h.
LM_INLINE void begin_searches(const lm_kenlm_table *shared, const uint64_t *keys, size_t count,
                              const char **values) {
  const lm_kenlm_table table = *shared;
  for (size_t index = 0; index < count; index++) {
    values[index] = lm_kenlm_home(&table, keys[index]);
  }
  for (size_t index = 0; index < count; index++) {
    prefetch_search(values[index]);
  }
}

LM_INLINE void end_searches(const lm_kenlm_table *shared, const uint64_t *keys, size_t count,
                            const char **values) {
  const lm_kenlm_table table = *shared;
  for (size_t index = 0; index < count; index++) {
    values[index] = lm_kenlm_search(&table, values[index], keys[index]);
  }
}

// --- Words ---

static uint32_t find(const lm_engine *engine, lm_span word) {
  return lm_kenlm_find_word(&((const kenlm *)engine)->file, word);
}

// lm_kenlm_word_hash, with no branch on the length of a short token.
LM_INLINE uint64_t token_hash(const lm_token *token) {
  if (LM_UNLIKELY(token->length >= LM_KEY_BYTES)) {
    return lm_kenlm_word_hash((lm_span){token->text, token->length});
  }
  uint64_t hash = token->length * LM_MURMUR_FACTOR;
  uint64_t has_eight = -(uint64_t)(token->length / 8);
  hash ^= (hash ^ lm_murmur_add(hash, lm_load64(token->text))) & has_eight;
  uint64_t mask = lm_key_masks[token->length % 8].low;
  uint64_t rest = lm_load64(token->text + (token->length & 8)) & mask;
  return lm_murmur_finish((hash ^ rest) * (1 + ((LM_MURMUR_FACTOR - 1) & -(mask & 1))));
}

static size_t take(const lm_engine *engine, lm_block *block, const lm_token *tokens, size_t count) {
  (void)engine;
  size_t pending = block->pending_count;
  size_t taken = 0;
  for (; taken < count && tokens[taken].length != 0; taken++) {
    block->hashes[pending] = token_hash(&tokens[taken]);
    block->pending[pending++] = (uint32_t)(block->count + taken);
  }
  block->pending_count = pending;
  return taken;
}

static void find_pending(const lm_kenlm_file *file, lm_block *block) {
  const char *ids[LM_BLOCK_SIZE];
  begin_searches(&file->tables[0], block->hashes, block->pending_count, ids);
  end_searches(&file->tables[0], block->hashes, block->pending_count, ids);
  for (size_t index = 0; index < block->pending_count; index++) {
    uint32_t word = lm_kenlm_word_id(file, ids[index]);
    __builtin_prefetch(unigram_place(file, word));
    block->words[block->pending[index]] = word;
  }
  block->pending_count = 0;
}

// --- Scoring ---

// The positions that may match in the order at hand, rising.
typedef struct front {
  size_t count;
  uint32_t positions[LM_BLOCK_SIZE];
  uint64_t keys[LM_BLOCK_SIZE];
  const char *values[LM_BLOCK_SIZE];
} front;

// Gives every position its unigram, and lists those that go on, each with its unigram's key.
static void score_unigrams(const lm_kenlm_file *file, lm_block *block, front *probes) {
  size_t live = 0;
  weights before = no_weights;
  for (size_t position = 0; position < block->count; position++) {
    weights entry = unigram(file, block->words[position]);
    block->logprobs[position] = (double)logprob_of(entry) + lm_float_from_bits(before.backoff);
    block->matched[position] = 1;
    probes->positions[live] = (uint32_t)position;
    probes->keys[live] = block->words[position];
    live += may_extend(entry, before) & !block->opens[position];
    before = entry;
  }
  probes->count = live;
}

// Lists where the searches of the next order begin if all those of `order` succeed.
LM_INLINE size_t guess_next_order(const lm_kenlm_file *file, const lm_block *block, size_t order,
                                  const front *probes, const char **homes) {
  size_t count = 0;
  for (size_t index = 1; index < probes->count; index++) {
    uint32_t position = probes->positions[index];
    uint64_t key = lm_kenlm_extend_key(probes->keys[index], block->words[position - order]);
    homes[count] = lm_kenlm_home(&file->tables[order], key);
    count += probes->positions[index - 1] + 1 == position;
  }
  return count;
}

// A match replaces all that its position had summed, and its back-off goes to the next position.
static void score_order(const lm_kenlm_file *file, lm_block *block, size_t order, front *probes) {
  size_t count = probes->count;
  for (size_t index = 0; index < count; index++) {
    uint32_t word = block->words[probes->positions[index] + 1 - order];
    probes->keys[index] = lm_kenlm_extend_key(probes->keys[index], word);
  }
  const bool top = order == file->order;
  // A short block would wait once for every order, so it asks for them two at a time.
  const char *next_homes[SHORT_BLOCK];
  size_t next_count = block->count <= SHORT_BLOCK && order % 2 == 0 && !top
                          ? guess_next_order(file, block, order, probes, next_homes)
                          : 0;
  begin_searches(&file->tables[order - 1], probes->keys, count, probes->values);
  for (size_t index = 0; index < next_count; index++) {
    __builtin_prefetch(next_homes[index]);
    __builtin_prefetch(next_homes[index] + LM_CACHE_LINE - 1);
  }
  end_searches(&file->tables[order - 1], probes->keys, count, probes->values);
  size_t live = 0;
  size_t after_match = 0;
  weights match = no_weights;
  for (size_t index = 0; index < count; index++) {
    uint32_t position = probes->positions[index];
    if (probes->values[index] != NULL) {
      weights before = after_match == position ? match : no_weights;
      match = read_weights(probes->values[index], top);
      after_match = position + 1;
      block->logprobs[position] = (double)logprob_of(match) + lm_float_from_bits(before.backoff);
      block->logprobs[after_match] += lm_float_from_bits(match.backoff);
      block->matched[position] = (uint8_t)order;
      probes->positions[live] = position;
      probes->keys[live] = probes->keys[index];
      live += may_extend(match, before);
    }
  }
  probes->count = live;
}

static void score(const lm_engine *engine, lm_block *block) {
  const lm_kenlm_file *file = &((const kenlm *)engine)->file;
  front probes;
  find_pending(file, block);
  block->logprobs[block->count] = 0;
  score_unigrams(file, block, &probes);
  for (size_t order = 2; order <= file->order && probes.count != 0; order++) {
    score_order(file, block, order, &probes);
  }
}

// --- Predicting ---

// Finds the longest n-gram that is `word` after the end of `context`. Sets `found[n - 1]` for it
// and for each of its suffixes, and returns its length.
static size_t match_longest(const lm_kenlm_file *file, const uint32_t *context, size_t count,
                            uint32_t word, weights *found) {
  uint64_t key = word;
  size_t length = 1;
  found[0] = unigram(file, word);
  for (; length <= count && is_suffix(found[length - 1]); length++) {
    const lm_kenlm_table *table = &file->tables[length];
    key = lm_kenlm_extend_key(key, context[count - length]);
    const char *values = lm_kenlm_search(table, lm_kenlm_home(table, key), key);
    if (values == NULL) {
      break;
    }
    found[length] = read_weights(values, length + 1 == file->order);
  }
  return length;
}

// Hashes cannot be listed by context, so every word is tried.
static bool predict(const lm_engine *engine, const uint32_t *context, size_t count, lm_best *best,
                    lm_error *error) {
  const lm_kenlm_file *file = &((const kenlm *)engine)->file;
  if (file->words.size == 0) {
    return lm_fail(error, LM_INVALID,
                   "this KenLM binary holds no list of words to predict from; build it again "
                   "without build_binary's -v, or load the ARPA file");
  }
  weights found[LM_MAX_ORDER];
  double backoffs[LM_MAX_ORDER] = {0}; // What a match of each length, less one, must add.
  size_t known =
      count == 0 ? 0 : match_longest(file, context, count - 1, context[count - 1], found);
  for (size_t length = known; length != 0; length--) {
    backoffs[length - 1] = backoffs[length] + lm_float_from_bits(found[length - 1].backoff);
  }
  lm_span rest = file->words;
  for (uint32_t word = 0; word < file->word_count; word++) {
    if (known != 0) {
      uint64_t key = lm_kenlm_extend_key(word + PREDICT_AHEAD, context[count - 1]);
      prefetch_search(lm_kenlm_home(&file->tables[1], key));
    }
    size_t length = match_longest(file, context + count - known, known, word, found);
    lm_prediction prediction = {.logprob = logprob_of(found[length - 1]) + backoffs[length - 1]};
    if (isnan(prediction.logprob)) {
      return lm_kenlm_damaged(error, "a probability is no number");
    }
    bool wanted = word != engine->unknown && word != engine->begin;
    if (!lm_kenlm_next_word(&rest, &prediction.word, error) ||
        (wanted && lm_best_wants(best, prediction.logprob) &&
         !lm_best_offer(best, prediction, error))) {
      return false;
    }
  }
  return true;
}

static bool verify(const lm_engine *engine, lm_error *error) {
  return lm_kenlm_file_verify(&((const kenlm *)engine)->file, error);
}

static uint32_t find_marker(const lm_engine *engine, lm_span marker) {
  uint32_t word = find(engine, marker);
  return word == engine->unknown ? engine->nothing : word;
}

lm_engine *lm_kenlm_open(lm_span bytes, lm_error *error) {
  lm_kenlm_file file;
  if (!lm_kenlm_file_open(&file, bytes, error)) {
    return NULL;
  }
  kenlm *self = lm_allocate(1, sizeof *self, error);
  if (self == NULL) {
    return NULL;
  }
  self->file = file;
  lm_engine *engine = &self->engine;
  *engine = (lm_engine){.order = file.order,
                        .unknown = LM_KENLM_UNKNOWN,
                        .nothing = file.word_count,
                        .take = take,
                        .score = score,
                        .find = find,
                        .predict = predict,
                        .verify = verify};
  engine->begin = find_marker(engine, LM_BEGIN_WORD);
  engine->end = find_marker(engine, LM_END_WORD);
  return engine;
}
