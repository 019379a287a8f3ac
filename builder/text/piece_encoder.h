// Turns text into the tokens that spm_encode prints, a run at a time.
#ifndef LM_TEXT_PIECE_ENCODER_H
#define LM_TEXT_PIECE_ENCODER_H

#include "builder/text/cursor.h"
#include "builder/text/piece_model.h"

// The state of one pass, for any model.
typedef struct lm_piece_encoder lm_piece_encoder;

lm_piece_encoder *lm_piece_encoder_create(lm_error *error);
void lm_piece_encoder_destroy(lm_piece_encoder *encoder);

void lm_piece_encoder_start(lm_piece_encoder *encoder, const lm_piece_model *model);

// Works as an lm_tokenizer that needs no padding, but ends the last sentence too. Sets `*hungry`
// once it has given all that it can from the cursor's text. Returns NULL on failure.
lm_token *lm_piece_encode(lm_piece_encoder *encoder, lm_cursor *cursor, lm_token *out, bool *hungry,
                          lm_error *error);

#endif
