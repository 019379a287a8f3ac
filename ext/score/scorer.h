// Scores text with a model.
#ifndef LM_SCORE_SCORER_H
#define LM_SCORE_SCORER_H

#include "ext/score/best.h"
#include "ext/score/model.h"

// The per-call options, as flags.
enum { LM_SCORE_BOS = 1, LM_SCORE_EOS = 2, LM_SCORE_LINES = 4 };

// Scratch memory of a fixed size, for one thread, any model, and one call or listing at a time.
typedef struct lm_scorer lm_scorer;

lm_scorer *lm_scorer_create(lm_error *error);
void lm_scorer_destroy(lm_scorer *scorer);

typedef struct lm_totals {
  double logprob; // Never NaN: a damaged model that would give one is an error.
  int64_t tokens; // 0 for text without words.
  int64_t oov;
  int64_t sentences;
} lm_totals;

// Sets one of `totals` for each of `texts`. Many texts at once are faster than one at a time,
// because their cache misses overlap, and give exactly the same results.
bool lm_score_texts(lm_scorer *scorer, const lm_model *model, const lm_span *texts, size_t count,
                    unsigned flags, lm_totals *totals, lm_error *error);

typedef struct lm_scored_token {
  int64_t sentence; // From 1; 0 once the text has ended.
  int64_t position; // From 1 in each sentence.
  lm_span text;     // Valid until the next call.
  double logprob;
  unsigned matched; // The length of the n-gram found.
  bool oov;
} lm_scored_token;

// Lists the tokens that lm_score_texts would sum. `model` and `text` outlive the listing.
void lm_scorer_start_tokens(lm_scorer *scorer, const lm_model *model, lm_span text, unsigned flags);
bool lm_scorer_next_token(lm_scorer *scorer, lm_scored_token *token, lm_error *error);

// Replaces the contents of `predictions` with the `k` likeliest words after `context`, best first,
// as lm_prediction values. The last sentence of `context` is left open, and it may have no words.
bool lm_predict(lm_scorer *scorer, const lm_model *model, lm_span context, unsigned flags, size_t k,
                lm_buffer *predictions, lm_error *error);

#endif
