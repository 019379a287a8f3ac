// What all scoring functions share: their options, and the meaning of their results.
#ifndef LM_SCORING_RESULTS_H
#define LM_SCORING_RESULTS_H

#include <math.h>

#include "ext/score/scorer.h"

// Reads the LM_SCORE flags from the per-call options.
LM_INLINE unsigned lm_score_flags(const lm_options *options) {
  return (options->bos ? LM_SCORE_BOS : 0U) | (options->eos ? LM_SCORE_EOS : 0U) |
         (options->lines ? LM_SCORE_LINES : 0U);
}

// `totals->tokens` must not be 0: the perplexity of a text without words is NULL.
LM_INLINE double lm_perplexity(const lm_totals *totals) {
  return pow(10, -totals->logprob / (double)totals->tokens);
}

#endif
