// Finds the best split of normalised text into pieces, as SentencePiece 0.1.97 does to the last
// bit.
//
// It sums a whole sentence's scores in single precision, so between near-equal paths the choice
// depends on the sum so far. Callers therefore carry that sum from one stretch to the next.
#ifndef LM_TEXT_PIECE_SEARCH_H
#define LM_TEXT_PIECE_SEARCH_H

#include "builder/text/piece_model.h"

// The best path that ends at one byte of a stretch.
typedef struct lm_lattice_node {
  float score;
  float runner_up; // The score of the next best.
  uint32_t piece;  // Its last, or LM_NO_PIECE for an unknown character.
  uint32_t length; // Of that piece; 0 until a path gets here.
} lm_lattice_node;

typedef struct lm_stretch {
  size_t length; // 0 if more text is needed to tell.
  float score;   // The sentence's sum at its end.
  float margin;  // The least by which a choice on the best path was won.
} lm_stretch;

// Splits the start of `text`, up to a place that no piece crosses. `whole` says that nothing
// follows `text`. Then `lattice` holds lm_lattice_node values: the first one has the first piece
// and its length, the one that much further has the second, and so on.
bool lm_search_stretch(const lm_piece_model *model, lm_span text, bool whole, float score,
                       lm_buffer *lattice, lm_stretch *stretch, lm_error *error);

// A stretch that was found after the sum `score` has the same pieces after any sum whose magnitude
// is below the result.
float lm_stretch_reach(const lm_piece_model *model, const lm_stretch *stretch, float score);

#endif
