// The inside of an lm_text, for the splitter.
#ifndef LM_TEXT_PIPELINE_H
#define LM_TEXT_PIPELINE_H

#include "builder/text/cursor.h"
#include "builder/text/piece_model.h"

struct lm_text {
  unsigned tokenize;
  unsigned normalize;
  lm_tokenizer *tokenizer;
  lm_piece_model *pieces; // Splits in place of the tokeniser, unless it is NULL.
};

#endif
