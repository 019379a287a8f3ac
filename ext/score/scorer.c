// Feeds the tokens of texts to an engine, a block at a time, and gathers what it finds.
#include "ext/score/scorer.h"

#include <math.h>

#include "ext/score/loaded.h"

// The positions of a block that belong to one text, up to `end`.
typedef struct segment {
  size_t end;
  size_t openers_end; // In the scorer's list.
  lm_totals *totals;
} segment;

struct lm_scorer {
  const lm_model *model;
  uint32_t opener;
  uint32_t closer; // </s>, or the engine's `nothing` to leave it out.
  unsigned split_flags;

  lm_splitter *splitter;
  lm_tokens run;
  size_t run_used;
  bool in_sentence;
  int64_t sentences; // Begun in this text.

  size_t carried; // The positions before this one are context from the block before.
  size_t segment_count;
  segment segments[LM_BLOCK_SIZE];
  size_t opener_count;
  uint32_t openers[LM_BLOCK_SIZE]; // The positions of those that are not carried.

  // Where a listing of tokens stands.
  size_t listed;
  size_t run_listed;
  lm_scored_token last;

  lm_block block;
};

lm_scorer *lm_scorer_create(lm_error *error) {
  lm_scorer *scorer = lm_allocate(1, sizeof *scorer, error);
  if (scorer == NULL || (scorer->splitter = lm_splitter_create(error)) == NULL) {
    lm_free(scorer);
    return NULL;
  }
  return scorer;
}

void lm_scorer_destroy(lm_scorer *scorer) {
  if (scorer != NULL) {
    lm_splitter_destroy(scorer->splitter);
    lm_free(scorer);
  }
}

LM_INLINE void begin_call(lm_scorer *scorer, const lm_model *model, unsigned flags) {
  const lm_engine *engine = model->engine;
  scorer->model = model;
  scorer->opener = flags & LM_SCORE_BOS ? engine->begin : engine->nothing;
  scorer->closer = flags & LM_SCORE_EOS ? engine->end : engine->nothing;
  scorer->split_flags = flags & LM_SCORE_LINES ? LM_SPLIT_LINES : 0;
  scorer->block.count = scorer->block.pending_count = 0;
  scorer->carried = scorer->segment_count = scorer->opener_count = 0;
}

LM_INLINE void begin_text(lm_scorer *scorer, lm_span text) {
  lm_splitter_start(scorer->splitter, scorer->model->text, text, scorer->split_flags);
  scorer->run = (lm_tokens){0};
  scorer->run_used = 0;
  scorer->in_sentence = false;
  scorer->sentences = 0;
}

LM_INLINE bool run_is_used(const lm_scorer *scorer) {
  return scorer->run_used == scorer->run.count;
}

LM_INLINE bool text_is_used(const lm_scorer *scorer) {
  return run_is_used(scorer) && scorer->run.last;
}

LM_INLINE bool refill_run(lm_scorer *scorer, lm_error *error) {
  if (!run_is_used(scorer)) {
    return true;
  }
  scorer->run_used = 0;
  return lm_splitter_next(scorer->splitter, &scorer->run, error);
}

LM_INLINE void put_word(lm_block *block, uint32_t word, bool opens) {
  block->words[block->count] = word;
  block->opens[block->count++] = opens;
}

// Takes words up to a sentence's end, and returns how many.
LM_INLINE size_t put_words(lm_scorer *scorer, const lm_token *tokens, size_t count) {
  const lm_model *model = scorer->model;
  lm_block *block = &scorer->block;
  size_t taken = 0;
  if (model->piece_words == NULL) {
    taken = model->engine->take(model->engine, block, tokens, count);
  }
  for (; model->piece_words != NULL && taken < count && tokens[taken].length > 0; taken++) {
    lm_token token = tokens[taken];
    block->words[block->count + taken] =
        token.piece != LM_NO_PIECE
            ? model->piece_words[token.piece]
            : model->engine->find(model->engine, (lm_span){token.text, token.length});
  }
  memset(block->opens + block->count, 0, taken);
  block->count += taken;
  return taken;
}

// Moves tokens from the run to the block, until the one is used up or the other full.
LM_INLINE void fill_block(lm_scorer *scorer) {
  lm_block *block = &scorer->block;
  while (!run_is_used(scorer) && block->count < LM_BLOCK_SIZE) {
    const lm_token *tokens = scorer->run.items + scorer->run_used;
    if (!scorer->in_sentence) {
      scorer->openers[scorer->opener_count++] = (uint32_t)block->count;
      put_word(block, scorer->opener, true);
      scorer->in_sentence = true;
      scorer->sentences++;
    } else if (tokens->length > 0) {
      size_t count = lm_min(scorer->run.count - scorer->run_used, LM_BLOCK_SIZE - block->count);
      scorer->run_used += put_words(scorer, tokens, count);
    } else {
      if (scorer->closer != scorer->model->engine->nothing) {
        put_word(block, scorer->closer, false);
      }
      scorer->in_sentence = false;
      scorer->run_used++;
    }
  }
}

// Starts the next block with the positions that its first n-grams reach back to.
static void carry_context(lm_scorer *scorer) {
  lm_block *block = &scorer->block;
  size_t kept = lm_min(block->count, scorer->model->engine->order - 1);
  memmove(block->words, block->words + block->count - kept, kept * sizeof *block->words);
  memmove(block->opens, block->opens + block->count - kept, kept);
  block->count = scorer->carried = kept;
  scorer->opener_count = 0;
}

LM_INLINE void end_segment(lm_scorer *scorer, lm_totals *totals) {
  size_t count = scorer->segment_count;
  if (scorer->block.count > (count == 0 ? scorer->carried : scorer->segments[count - 1].end)) {
    scorer->segments[scorer->segment_count++] =
        (segment){scorer->block.count, scorer->opener_count, totals};
  }
}

static bool not_a_number(lm_error *error) {
  return lm_container_damaged(&lm_model_kind, "a value is not a number", error);
}

// A text's tokens are summed one by one in their own sequence, so where blocks are cut changes
// no bit of the sum.
static bool score_segments(lm_scorer *scorer, lm_error *error) {
  const lm_engine *engine = scorer->model->engine;
  lm_block *block = &scorer->block;
  engine->score(engine, block);
  size_t position = scorer->carried;
  size_t opener = 0;
  uint32_t unknown = engine->unknown;
  for (size_t index = 0; index < scorer->segment_count; index++) {
    segment part = scorer->segments[index];
    lm_totals totals = *part.totals;
    totals.tokens += (int64_t)(part.end - position - (part.openers_end - opener));
    for (; opener < part.openers_end; opener++) {
      block->logprobs[scorer->openers[opener]] = 0;
    }
    for (; position < part.end; position++) {
      totals.logprob += block->logprobs[position];
      totals.oov += block->words[position] == unknown;
    }
    *part.totals = totals;
    if (isnan(totals.logprob)) {
      return not_a_number(error);
    }
  }
  scorer->segment_count = 0;
  return true;
}

bool lm_score_texts(lm_scorer *scorer, const lm_model *model, const lm_span *texts, size_t count,
                    unsigned flags, lm_totals *totals, lm_error *error) {
  begin_call(scorer, model, flags);
  for (size_t index = 0; index < count; index++) {
    totals[index] = (lm_totals){0};
    begin_text(scorer, texts[index]);
    while (!text_is_used(scorer)) {
      if (!refill_run(scorer, error)) {
        return false;
      }
      fill_block(scorer);
      if (scorer->block.count == LM_BLOCK_SIZE) {
        end_segment(scorer, &totals[index]);
        if (!score_segments(scorer, error)) {
          return false;
        }
        carry_context(scorer);
      }
    }
    totals[index].sentences = scorer->sentences;
    end_segment(scorer, &totals[index]);
  }
  return scorer->segment_count == 0 || score_segments(scorer, error);
}

// Scores the next block of one text. It holds tokens of one run only, so their text is at hand.
static bool score_next_block(lm_scorer *scorer, lm_error *error) {
  carry_context(scorer);
  if (!refill_run(scorer, error)) {
    return false;
  }
  scorer->run_listed = scorer->run_used;
  scorer->listed = scorer->carried;
  fill_block(scorer);
  scorer->model->engine->score(scorer->model->engine, &scorer->block);
  return true;
}

void lm_scorer_start_tokens(lm_scorer *scorer, const lm_model *model, lm_span text,
                            unsigned flags) {
  begin_call(scorer, model, flags);
  begin_text(scorer, text);
  scorer->listed = 0;
  scorer->last = (lm_scored_token){0};
}

bool lm_scorer_next_token(lm_scorer *scorer, lm_scored_token *token, lm_error *error) {
  const lm_engine *engine = scorer->model->engine;
  const lm_block *block = &scorer->block;
  lm_scored_token *last = &scorer->last;
  while (scorer->listed == block->count || block->opens[scorer->listed]) {
    if (scorer->listed < block->count) {
      *last = (lm_scored_token){.sentence = last->sentence + 1};
      scorer->listed++;
    } else if (text_is_used(scorer)) {
      *token = (lm_scored_token){0};
      return true;
    } else if (!score_next_block(scorer, error)) {
      return false;
    }
  }
  const lm_token *source = &scorer->run.items[scorer->run_listed++];
  if (source->length == 0 && scorer->closer == engine->nothing) {
    source = &scorer->run.items[scorer->run_listed++];
  }
  size_t position = scorer->listed++;
  last->position++;
  last->text = source->length == 0 ? LM_END_WORD : (lm_span){source->text, source->length};
  last->logprob = block->logprobs[position];
  last->matched = block->matched[position];
  last->oov = block->words[position] == engine->unknown;
  *token = *last;
  return !isnan(last->logprob) || not_a_number(error);
}

bool lm_predict(lm_scorer *scorer, const lm_model *model, lm_span context, unsigned flags, size_t k,
                lm_buffer *predictions, lm_error *error) {
  const lm_engine *engine = model->engine;
  lm_block *block = &scorer->block;
  predictions->size = 0;
  lm_scorer_start_tokens(scorer, model, context, flags & ~(unsigned)LM_SCORE_EOS);
  put_word(block, scorer->opener, true);
  while (!text_is_used(scorer)) {
    if (!score_next_block(scorer, error)) {
      return false;
    }
  }
  carry_context(scorer);
  size_t start = block->count;
  while (start > 0 && block->words[start - 1] != engine->nothing) {
    if (block->opens[--start]) {
      break;
    }
  }
  lm_best best = {k, predictions};
  if (k > 0 && !engine->predict(engine, block->words + start, block->count - start, &best, error)) {
    return false;
  }
  lm_best_sort(&best);
  return true;
}
