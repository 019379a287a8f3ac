#include "builder/compile/cut.h"

enum {
  NEVER_SPLIT = 8, // A row of up to this many children finds holes anywhere.
  SPARSENESS_STEPS = 256,
  SPAN_CLASSES = 3,
  KEYS = LM_SIZE_CLASSES * SPAN_CLASSES,
  SPLIT_KEY = KEYS + 1,
  ROW_GRAIN = 1 << 14,
  SPLIT_GRAIN = 1 << 6,
};

typedef struct range_state {
  lm_buffer wide;
  uint32_t largest_offset;
  uint32_t counts[KEYS];
  uint32_t children[LM_SIZE_CLASSES];
} range_state;

typedef struct cutting {
  lm_cut *cut;
  lm_fineness fineness;
  range_state *ranges;
  size_t range_count;
  uint16_t *keys; // For each piece, 1 + its place in the sequence of classes, or 0 if it is empty.
} cutting;

typedef struct extent {
  uint32_t low;
  uint32_t high;
} extent;

static extent extent_of(lm_piece piece) {
  extent found = {UINT32_MAX, 0};
  for (size_t index = 0; index < piece.size; index++) {
    found.low = (uint32_t)lm_min(found.low, piece.offsets[index]);
    found.high = (uint32_t)lm_max(found.high, piece.offsets[index]);
  }
  return found;
}

// A bounded search places a row of m children only where about 8 / m of the slots are used, so the
// row takes up m * m / 8 slots, or its own span if that is less.
static bool find_wide_rows(void *context, size_t begin, size_t end, unsigned worker,
                           lm_error *error) {
  (void)worker;
  cutting *work = context;
  for (size_t row = begin; row < end; row++) {
    lm_piece piece = lm_piece_at(work->cut, row);
    if (piece.size > NEVER_SPLIT) {
      extent span = extent_of(piece);
      size_t room = lm_min(span.high - span.low + 1, piece.size * piece.size / NEVER_SPLIT);
      lm_split_row wide = {
          .row = (uint32_t)row, .size = (uint32_t)piece.size, .room = (uint32_t)room};
      if (!lm_buffer_append(&work->ranges[begin / ROW_GRAIN].wide, &wide, sizeof wide, error)) {
        return false;
      }
    }
  }
  return true;
}

// About 4 steps for each doubling of `value`, and one for each value below LM_EXACT_SIZES.
static unsigned step_of(size_t value) {
  unsigned width = lm_bit_width(value);
  return value < LM_EXACT_SIZES ? (unsigned)value
                                : LM_EXACT_SIZES + 4 * (width - 5) + (value >> (width - 3) & 3);
}

static unsigned sparseness_of(const lm_split_row *row) {
  return step_of((size_t)row->room * 4 / row->size);
}

// A split costs the scorer a read of the directory, so only the sparsest rows are split: as many as
// it takes for the others to fit in the room allowed. Leaves just those in `splits`.
static void choose_splits(cutting *work) {
  lm_split_row *rows = (lm_split_row *)work->cut->splits.data;
  size_t count = work->cut->splits.size / sizeof *rows;
  size_t rooms[SPARSENESS_STEPS] = {0};
  for (size_t index = 0; index < count; index++) {
    rooms[sparseness_of(&rows[index])] += rows[index].room;
  }
  size_t budget = (size_t)(work->fineness.room * (double)work->cut->child_count);
  unsigned too_sparse = 0;
  for (; too_sparse < SPARSENESS_STEPS && rooms[too_sparse] <= budget; too_sparse++) {
    budget -= rooms[too_sparse];
  }
  size_t kept = 0;
  for (size_t index = 0; index < count; index++) {
    rows[kept] = rows[index];
    kept += sparseness_of(&rows[index]) >= too_sparse;
  }
  work->cut->splits.size = kept * sizeof *rows;
}

// Gives the rows with the most parts the first places, which aligns each row to its own size.
static size_t lay_out_parts(cutting *work) {
  lm_split_row *rows = (lm_split_row *)work->cut->splits.data;
  size_t count = work->cut->splits.size / sizeof *rows;
  size_t starts[32] = {0};
  size_t firsts[32] = {0};
  for (size_t index = 0; index < count; index++) {
    lm_split_row *row = &rows[index];
    row->shift = lm_bit_width((row->size - 1) / work->fineness.part_size | 1);
    starts[row->shift - 1] += (size_t)1 << row->shift;
    firsts[row->shift - 1] += row->size;
  }
  for (size_t shift = LM_COUNT_OF(starts) - 1; shift-- > 0;) {
    starts[shift] += starts[shift + 1];
    firsts[shift] += firsts[shift + 1];
  }
  for (size_t index = 0; index < count; index++) {
    lm_split_row *row = &rows[index];
    row->start = (uint32_t)starts[row->shift];
    row->first = (uint32_t)firsts[row->shift];
    starts[row->shift] += (size_t)1 << row->shift;
    firsts[row->shift] += row->size;
  }
  work->cut->part_count = starts[0];
  return firsts[0];
}

static bool split_rows(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  (void)worker;
  (void)error;
  cutting *work = context;
  lm_cut *cut = work->cut;
  for (size_t number = begin; number < end; number++) {
    const lm_split_row *row = (const lm_split_row *)work->cut->splits.data + number;
    const uint32_t *labels = cut->labels + cut->first[row->row];
    uint32_t *first = cut->part_first + row->start;
    uint32_t mask = (UINT32_C(1) << row->shift) - 1;
    for (size_t index = 0; index < row->size; index++) {
      first[labels[index] & mask]++;
    }
    for (uint32_t part = 0, total = row->first; part <= mask; part++) {
      first[part] = total += first[part];
    }
    for (size_t index = row->size; index-- > 0;) {
      cut->part_offsets[--first[labels[index] & mask]] = labels[index] >> row->shift;
    }
    work->keys[row->row] = SPLIT_KEY;
  }
  return true;
}

static bool split_wide_rows(lm_task *task, cutting *work, lm_error *error) {
  lm_cut *cut = work->cut;
  if (!lm_parallel_ranges(task, cut->row_count, ROW_GRAIN, find_wide_rows, work, error)) {
    return false;
  }
  for (size_t range = 0; range < work->range_count; range++) {
    const lm_buffer *wide = &work->ranges[range].wide;
    if (!lm_buffer_append(&work->cut->splits, wide->data, wide->size, error)) {
      return false;
    }
  }
  choose_splits(work);
  size_t children = lay_out_parts(work);
  if ((work->keys = lm_allocate(cut->row_count + cut->part_count, sizeof *work->keys, error)) ==
          NULL ||
      (cut->part_first = lm_allocate(cut->part_count + 1, sizeof(uint32_t), error)) == NULL ||
      (cut->part_offsets = lm_allocate(children, sizeof(uint32_t), error)) == NULL) {
    return false;
  }
  cut->part_first[cut->part_count] = (uint32_t)children;
  return lm_parallel_ranges(task, work->cut->splits.size / sizeof(lm_split_row), SPLIT_GRAIN,
                            split_rows, work, error);
}

// Within a class, long pieces go first, so that they do not stick out past the end of the array.
static bool count_classes(void *context, size_t begin, size_t end, unsigned worker,
                          lm_error *error) {
  (void)worker;
  (void)error;
  cutting *work = context;
  const lm_cut *cut = work->cut;
  range_state *range = &work->ranges[begin / ROW_GRAIN];
  for (size_t number = begin; number < end; number++) {
    lm_piece piece = lm_piece_at(cut, number);
    if (piece.size == 0 || work->keys[number] == SPLIT_KEY) {
      work->keys[number] = 0;
      continue;
    }
    extent span = extent_of(piece);
    size_t length = span.high - span.low;
    unsigned size_class = LM_SIZE_CLASSES - step_of(piece.size);
    unsigned key = size_class * SPAN_CLASSES + (length < cut->child_count / 32) +
                   (length < cut->child_count / 512);
    work->keys[number] = (uint16_t)(key + 1);
    range->counts[key]++;
    range->children[size_class] += (uint32_t)piece.size;
    range->largest_offset = (uint32_t)lm_max(range->largest_offset, span.high);
  }
  return true;
}

static bool deal_pieces(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  (void)worker;
  (void)error;
  cutting *work = context;
  uint32_t *next = work->ranges[begin / ROW_GRAIN].counts;
  for (size_t number = begin; number < end; number++) {
    if (work->keys[number] != 0) {
      work->cut->sequence[next[work->keys[number] - 1]++] = (uint32_t)number;
    }
  }
  return true;
}

// Any step that shares no factor with the count visits every range once, far from the last.
static size_t shuffled(size_t index, size_t count) {
  return index * UINT64_C(2654435761) % count;
}

// Turns the counts into places. Equal pieces come range by range, with the ranges shuffled: rows
// that are alike do not pile up, and neighbours, which are often read together, stay near.
static size_t assign_places(cutting *work) {
  lm_cut *cut = work->cut;
  size_t starts[KEYS + 1] = {0};
  for (size_t number = 0; number < work->range_count; number++) {
    const range_state *range = &work->ranges[number];
    cut->largest_offset = (uint32_t)lm_max(cut->largest_offset, range->largest_offset);
    for (size_t key = 0; key < KEYS; key++) {
      starts[key + 1] += range->counts[key];
    }
    for (size_t size_class = 0; size_class < LM_SIZE_CLASSES; size_class++) {
      cut->class_children[size_class] += range->children[size_class];
    }
  }
  for (size_t key = 0; key < KEYS; key++) {
    starts[key + 1] += starts[key];
    cut->class_starts[key / SPAN_CLASSES + 1] = starts[key + 1];
  }
  for (size_t number = 0; number < work->range_count; number++) {
    uint32_t *counts = work->ranges[shuffled(number, work->range_count)].counts;
    for (size_t key = 0; key < KEYS; key++) {
      starts[key] += counts[key];
      counts[key] = (uint32_t)(starts[key] - counts[key]);
    }
  }
  return starts[KEYS];
}

static bool sort_pieces(lm_task *task, cutting *work, lm_error *error) {
  lm_cut *cut = work->cut;
  size_t count = cut->row_count + cut->part_count;
  return lm_parallel_ranges(task, count, ROW_GRAIN, count_classes, work, error) &&
         (cut->sequence = lm_allocate(assign_places(work), sizeof(uint32_t), error)) != NULL &&
         lm_parallel_ranges(task, count, ROW_GRAIN, deal_pieces, work, error);
}

bool lm_cut_rows(lm_task *task, const lm_nodes *rows, const uint32_t *labels, lm_fineness fineness,
                 lm_cut *cut, lm_error *error) {
  *cut = (lm_cut){.row_count = rows->parent_count,
                  .child_count = rows->count,
                  .first = rows->first,
                  .labels = labels};
  // A row has fewer parts than children.
  cutting work = {.cut = cut,
                  .fineness = fineness,
                  .range_count = (cut->row_count + rows->count) / ROW_GRAIN + 1};
  bool done = (work.ranges = lm_allocate(work.range_count, sizeof *work.ranges, error)) != NULL &&
              split_wide_rows(task, &work, error) && sort_pieces(task, &work, error);
  for (size_t range = 0; work.ranges != NULL && range < work.range_count; range++) {
    lm_buffer_free(&work.ranges[range].wide);
  }
  lm_free(work.ranges);
  lm_free(work.keys);
  return done;
}

void lm_cut_free(lm_cut *cut) {
  lm_buffer_free(&cut->splits);
  lm_free(cut->part_first);
  lm_free(cut->part_offsets);
  lm_free(cut->sequence);
  *cut = (lm_cut){0};
}
