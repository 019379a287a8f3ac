// Cuts one order's rows into the pieces that placement slides about, and sorts them for it. A piece
// is a row, or a part of a row that was too long and sparse to overlap with others.
#ifndef LM_COMPILE_CUT_H
#define LM_COMPILE_CUT_H

#include "builder/base/task.h"
#include "builder/compile/nodes.h"

// Pieces of up to this many children have a class for each size, larger ones 4 for each doubling.
enum {
  LM_EXACT_SIZES = 16,
  LM_SIZE_CLASSES = LM_EXACT_SIZES + 4 * 28,
  LM_SINGLES = LM_SIZE_CLASSES - 1
};

// A row that is split, or may need to be.
typedef struct lm_split_row {
  uint32_t row;
  uint32_t size;
  uint32_t room;  // The slots that it keeps other wide rows out of.
  uint32_t start; // In the directory.
  uint32_t first; // In the parts' offsets.
  uint32_t shift;
} lm_split_row;

// All zeros owns nothing.
typedef struct lm_cut {
  size_t row_count;
  size_t child_count;
  const uint32_t *first; // Of each row, in `labels`.
  const uint32_t *labels;

  lm_buffer splits; // Of lm_split_row.
  size_t part_count;
  uint32_t *part_first; // Of each part, in `part_offsets`.
  uint32_t *part_offsets;
  uint32_t largest_offset;

  // The pieces with children, largest first. Numbers from `row_count` up stand for parts.
  uint32_t *sequence;
  size_t class_starts[LM_SIZE_CLASSES + 1];
  size_t class_children[LM_SIZE_CLASSES];
} lm_cut;

typedef struct lm_piece {
  const uint32_t *offsets;
  size_t size;
} lm_piece;

typedef struct lm_fineness {
  double room;      // For the wide rows that stay whole, in multiples of the number of children.
  size_t part_size; // The parts of a row average between half this and this. At least 2.
} lm_fineness;

// Borrows the arrays of `rows`, and `labels`. Free `cut` even if this fails.
bool lm_cut_rows(lm_task *task, const lm_nodes *rows, const uint32_t *labels, lm_fineness fineness,
                 lm_cut *cut, lm_error *error);
void lm_cut_free(lm_cut *cut);

// Where a piece's bounds are.
LM_INLINE const uint32_t *lm_piece_bounds(const lm_cut *cut, size_t number) {
  return number < cut->row_count ? cut->first + number
                                 : cut->part_first + (number - cut->row_count);
}

LM_INLINE lm_piece lm_piece_at(const lm_cut *cut, size_t number) {
  const uint32_t *bounds = lm_piece_bounds(cut, number);
  const uint32_t *offsets = number < cut->row_count ? cut->labels : cut->part_offsets;
  return (lm_piece){offsets + bounds[0], bounds[1] - bounds[0]};
}

#endif
