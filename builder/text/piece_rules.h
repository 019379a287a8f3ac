// A SentencePiece model's own normalisation: its replacement rules, and what it does with spaces.
#ifndef LM_TEXT_PIECE_RULES_H
#define LM_TEXT_PIECE_RULES_H

#include "builder/text/piece_model.h"

// How far the rules have come in a sentence. All zeros at its start.
typedef struct lm_rules_state {
  bool started;
  bool drops_space; // A space here would be an extra one.
} lm_rules_state;

enum { LM_RULES_OVERSHOOT = LM_MAX_PIECE_BYTES + 2 };

// Normalises what starts in the first `wanted` bytes of `*text`, and steps `*text` over it. `*text`
// ends with the sentence, or has LM_MAX_PIECE_BYTES more. Stops early once `wanted` bytes have been
// written at `out`, which has room for LM_RULES_OVERSHOOT more. Returns how many were written.
size_t lm_rules_apply(const lm_piece_model *model, lm_rules_state *state, lm_span *text,
                      size_t wanted, char *out);

// Copies `text` with a space for each boundary sign, and returns the length of the copy.
size_t lm_rules_spell(const lm_piece_model *model, lm_span text, char *out);

// Fills `simple_bytes`, as the last step of making a model.
void lm_rules_find_simple_bytes(lm_piece_model *model);

#endif
