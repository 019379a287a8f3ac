// Scores, lists tokens, predicts and verifies with a model that may be damaged.
#ifndef LM_TESTS_MODEL_USE_H
#define LM_TESTS_MODEL_USE_H

#include <math.h>

#include "ext/score/scorer.h"
#include "tests/support/splitting.h"

enum { PREDICTIONS = 3 };

static void use_model(const lm_model *model, unsigned flags) {
  static const char words[] = "a b a a b b <s> c </s>\nb abcdefghijklmnopq <unk> a b";
  const lm_span text = {words, sizeof words - 1};
  lm_error error = {0};
  lm_scorer *scorer = lm_scorer_create(&error);
  require(scorer != NULL, error.message);

  lm_totals totals;
  if (lm_score_texts(scorer, model, &text, 1, flags, &totals, &error)) {
    double sum = 0;
    lm_scored_token token;
    lm_scorer_start_tokens(scorer, model, text, flags);
    while (lm_scorer_next_token(scorer, &token, &error) && token.sentence != 0) {
      sum += token.logprob;
    }
    require(!isnan(totals.logprob) && sum == totals.logprob, "the tokens sum to the score");
  }
  lm_buffer predictions = {0};
  if (lm_predict(scorer, model, text, flags, PREDICTIONS, &predictions, &error)) {
    require(predictions.size <= PREDICTIONS * sizeof(lm_prediction), "at most k predictions");
  }
  lm_buffer_free(&predictions);
  lm_scorer_destroy(scorer);
  error.code = LM_OK;
  bool sound = lm_model_verify(model, &error);
  require(sound == (error.code == LM_OK), "damage has a message");
}

#endif
