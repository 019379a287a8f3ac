// A SentencePiece unigram model, arranged for encoding. It never changes once it is made.
//
// Inside the encoder one space stands for the model's boundary sign, in the text and in the trie.
#ifndef LM_TEXT_PIECE_MODEL_H
#define LM_TEXT_PIECE_MODEL_H

#include "builder/text/piece_file.h"
#include "builder/text/piece_trie.h"
#include "builder/text/unicode.h"

typedef struct lm_piece {
  lm_token token;
  double score;
  bool has_space; // It holds white space, so it is not a word as it stands.
} lm_piece;

enum { LM_NEEDS_RULES = 0xFF };

typedef struct lm_piece_model {
  uint64_t serial; // No other model in this process has had it.
  lm_piece_file file;
  uint32_t count;
  lm_piece *pieces;
  char *texts;
  lm_buffer trie;      // The pieces that text can match, with NaN for a score that no float holds.
  lm_buffer user_trie; // The user-defined ones, as typed: the rules leave them alone.
  float unknown_score;
  double largest_score; // By magnitude.
  uint32_t byte_pieces[LM_BYTE_VALUES];
  bool joins_space[LM_BYTE_VALUES]; // Some piece has a space after this byte.
  // What the rules make of a byte that has ASCII after it, where that is one byte of ASCII.
  uint8_t simple_bytes[LM_BYTE_VALUES];
} lm_piece_model;

// `bytes` are untrusted, and outlive the model.
lm_piece_model *lm_piece_model_create(lm_span bytes, lm_error *error);
void lm_piece_model_destroy(lm_piece_model *model);

#endif
