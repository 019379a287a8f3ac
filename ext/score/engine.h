// What the scorer needs from a kind of model. An engine works on a block of positions at a time, so
// the calls through this interface cost nothing that can be measured.
#ifndef LM_SCORE_ENGINE_H
#define LM_SCORE_ENGINE_H

#include "builder/base/vocabulary.h"
#include "builder/text/text.h"
#include "ext/score/best.h"

enum { LM_BLOCK_SIZE = 512 };

// A stretch of one or more sentences. Each sentence begins with an opener: a position that is only
// context, holding <s> or the engine's `nothing`. No n-gram reaches back past an opener, or past
// the start of the block.
typedef struct lm_block {
  size_t count;
  uint32_t words[LM_BLOCK_SIZE];
  bool opens[LM_BLOCK_SIZE];

  // The look-ups that `take` has begun and `score` completes.
  size_t pending_count;
  uint32_t pending[LM_BLOCK_SIZE]; // Their positions.
  uint64_t hashes[LM_BLOCK_SIZE];
  lm_key keys[LM_BLOCK_SIZE];

  // The results. Those of openers, and the one past the end, are scratch.
  double logprobs[LM_BLOCK_SIZE + 1];
  uint8_t matched[LM_BLOCK_SIZE];
} lm_block;

typedef struct lm_engine lm_engine;

// An engine's own structure starts with this.
struct lm_engine {
  unsigned order;
  uint32_t unknown; // <unk>
  uint32_t begin;   // <s>, or `nothing`
  uint32_t end;     // </s>, or `nothing`
  uint32_t nothing; // Stands in no n-gram and backs off by 0.

  // Takes words for the positions from `block->count` on, which it leaves unchanged. Each is either
  // set in `words` or made pending. Stops after `count` tokens or before a sentence's end, and
  // returns how many it took.
  size_t (*take)(const lm_engine *engine, lm_block *block, const lm_token *tokens, size_t count);

  // Completes the pending look-ups, then sets `logprobs` and `matched`.
  void (*score)(const lm_engine *engine, lm_block *block);

  // A word's id, or `unknown`.
  uint32_t (*find)(const lm_engine *engine, lm_span word);

  // Offers `best` at least the words that belong in it after `context`: fewer than `order` ids,
  // oldest first, without `nothing`. It offers neither <s> nor <unk>.
  bool (*predict)(const lm_engine *engine, const uint32_t *context, size_t count, lm_best *best,
                  lm_error *error);

  // Reads the whole model for damage.
  bool (*verify)(const lm_engine *engine, lm_error *error);
};

#endif
