// The inside of an lm_model, for the scorer.
#ifndef LM_SCORE_LOADED_H
#define LM_SCORE_LOADED_H

#include "ext/score/engine.h"
#include "ext/score/model.h"

struct lm_model {
  lm_engine *engine; // For lm_free.
  const lm_image *image;
  lm_text *text;
  uint32_t *piece_words; // The word for each SentencePiece piece, or NULL without any.
};

#endif
