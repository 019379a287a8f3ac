// Pieces are placed class by class, largest first, and each class sweeps the array once from its
// start. A search tests 64 bases at a time against two bitmaps, and resumes a little behind the
// last success, which keeps the time linear.
//
// All workers share the bitmaps. They search without a lock, then claim each bit atomically, and
// give all back and search on if another worker got one first. Large pieces follow one shared
// cursor. For small ones each worker takes a stretch of the array at a time, a pseudo-partition, so
// that workers seldom want the same cache line.
#include "builder/compile/place.h"

#include <math.h>
#include <stdatomic.h>

#include "builder/compile/cut.h"

enum {
  WORD_BITS = 64,
  CHILDREN_IN_ITEM = 1 << 13,
  PIECES_AHEAD = 8,
  SHORTEST_STRETCH = 1 << 10,
  LONGEST_STRETCH = 1 << 17,
  STRETCHES_PER_WORKER = 128,
};

typedef _Atomic uint64_t bitmap;

// Positions count from the first base, so slot s is at position s + bias.
typedef struct worker_state {
  size_t cursor;
  size_t stretch_end;
  size_t array_end; // Past the last position that this worker has used.
  char apart[LM_CACHE_LINE];
} worker_state;

typedef struct placing {
  lm_cut cut;
  lm_placement *placement;
  bitmap *slots;
  bitmap *bases;
  size_t capacity; // No search goes past this position.
  worker_state *workers;

  // The class at work.
  const uint32_t *pieces;
  size_t lookback;
  size_t stretch; // 0 for the shared cursor.
  char apart[LM_CACHE_LINE];
  atomic_size_t cursor;
  atomic_bool overflowed;
} placing;

// The 64 bits from `position` on.
LM_INLINE uint64_t read_bits(const bitmap *bits, size_t position) {
  const bitmap *word = bits + position / WORD_BITS;
  uint64_t low = atomic_load_explicit(word, memory_order_relaxed);
  uint64_t high = atomic_load_explicit(word + 1, memory_order_relaxed);
  unsigned shift = position % WORD_BITS;
  return low >> shift | high << 1 << (WORD_BITS - 1 - shift);
}

LM_INLINE bool claim_bit(bitmap *bits, size_t position) {
  uint64_t bit = UINT64_C(1) << position % WORD_BITS;
  return (atomic_fetch_or_explicit(bits + position / WORD_BITS, bit, memory_order_relaxed) & bit) ==
         0;
}

static void release_bit(bitmap *bits, size_t position) {
  atomic_fetch_and_explicit(bits + position / WORD_BITS, ~(UINT64_C(1) << position % WORD_BITS),
                            memory_order_relaxed);
}

LM_INLINE bool claim(placing *work, lm_piece piece, size_t base) {
  if (!claim_bit(work->bases, base)) {
    return false;
  }
  size_t claimed = 0;
  while (claimed < piece.size && claim_bit(work->slots, base + piece.offsets[claimed])) {
    claimed++;
  }
  if (claimed == piece.size) {
    return true;
  }
  while (claimed-- > 0) {
    release_bit(work->slots, base + piece.offsets[claimed]);
  }
  release_bit(work->bases, base);
  return false;
}

// Claims the first base that fits, from `base` to about `end`, or returns 0.
LM_INLINE size_t search(placing *work, lm_piece piece, size_t base, size_t end) {
  const bitmap *slots = work->slots;
  const bitmap *bases = work->bases;
  // Testing this many at once makes the exit from the inner loop predictable.
  size_t together = lm_min(piece.size, 4);
  for (; base < end; base += WORD_BITS) {
    uint64_t taken = read_bits(bases, base);
    size_t index = 0;
    for (; index < together; index++) {
      taken |= read_bits(slots, base + piece.offsets[index]);
    }
    for (; index < piece.size && taken != UINT64_MAX; index++) {
      taken |= read_bits(slots, base + piece.offsets[index]);
    }
    for (uint64_t fits = ~taken; fits != 0; fits &= fits - 1) {
      size_t found = base + (size_t)__builtin_ctzll(fits);
      if (claim(work, piece, found)) {
        return found;
      }
    }
  }
  return 0;
}

// Cursors follow a piece's lowest child, since that is where its other children begin.
LM_INLINE size_t place_piece(placing *work, worker_state *state, lm_piece piece) {
  size_t low = piece.offsets[0];
  size_t high = low;
  for (size_t index = 1; index < piece.size; index++) {
    low = lm_min(low, piece.offsets[index]);
    high = lm_max(high, piece.offsets[index]);
  }
  if (work->stretch == 0) {
    state->cursor = atomic_load_explicit(&work->cursor, memory_order_relaxed);
    state->stretch_end = work->capacity;
  }
  size_t base = 0;
  while (state->cursor >= state->stretch_end ||
         (base = search(work, piece, state->cursor - low, state->stretch_end - low)) == 0) {
    state->cursor = atomic_fetch_add_explicit(&work->cursor, work->stretch, memory_order_relaxed);
    state->stretch_end = state->cursor + work->stretch;
    if (work->stretch == 0 || state->stretch_end > work->capacity) {
      return 0;
    }
  }
  state->array_end = lm_max(state->array_end, base + high + 1);
  if (base + low > state->cursor + work->lookback) {
    state->cursor = base + low - work->lookback;
    if (work->stretch == 0) {
      atomic_store_explicit(&work->cursor, state->cursor, memory_order_relaxed);
    }
  }
  return base;
}

static bool place_pieces(void *context, size_t begin, size_t end, unsigned worker,
                         lm_error *error) {
  (void)error;
  placing *work = context;
  const lm_cut *cut = &work->cut;
  worker_state state = work->workers[worker];
  for (size_t index = begin; index < end; index++) {
    __builtin_prefetch(
        lm_piece_bounds(cut, work->pieces[lm_min(index + 2UL * PIECES_AHEAD, end - 1)]));
    __builtin_prefetch(
        lm_piece_at(cut, work->pieces[lm_min(index + PIECES_AHEAD, end - 1)]).offsets);
    size_t number = work->pieces[index];
    lm_piece piece = lm_piece_at(cut, number);
    size_t base = piece.size == 1 ? place_piece(work, &state, (lm_piece){piece.offsets, 1})
                                  : place_piece(work, &state, piece);
    if (base == 0) {
      atomic_store(&work->overflowed, true);
      break;
    }
    if (number < cut->row_count) {
      work->placement->links[number] = (uint32_t)base;
    } else {
      work->placement->directory[number - cut->row_count] = (uint32_t)base;
    }
  }
  work->workers[worker] = state;
  return true;
}

// How far back a search resumes. Where a share `fill` of the slots is used, a piece fits at one
// base in (1 - fill)^-size, so this is what it takes for all pieces so far to end within the array.
static size_t choose_lookback(double size, double fill) {
  double needed = 4 * pow(1 - fmin(fill, 0.99), -size);
  if (size == 1)
    return (size_t)256;
  return (size_t)fmax(64, fmin(needed, fmin(1024 * size, 1 << 16)));
}

static bool place_classes(lm_task *task, placing *work, lm_error *error) {
  const lm_cut *cut = &work->cut;
  unsigned threads = lm_task_threads(task);
  size_t stretch = cut->child_count / threads / STRETCHES_PER_WORKER;
  stretch = lm_max(SHORTEST_STRETCH, lm_min(stretch, LONGEST_STRETCH));
  size_t children = 0;
  for (size_t size_class = 0; size_class < LM_SIZE_CLASSES; size_class++) {
    size_t count = cut->class_starts[size_class + 1] - cut->class_starts[size_class];
    if (count == 0 || atomic_load(&work->overflowed)) {
      continue;
    }
    size_t size = cut->class_children[size_class] / count;
    size_t grain = CHILDREN_IN_ITEM / size + 1;
    children += cut->class_children[size_class];
    work->pieces = cut->sequence + cut->class_starts[size_class];
    work->lookback = choose_lookback((double)size, (double)children / (double)cut->child_count);
    work->stretch = threads > 1 && count > grain && stretch >= 4 * work->lookback ? stretch : 0;
    atomic_store(&work->cursor, work->placement->bias);
    for (unsigned worker = 0; worker < threads; worker++) {
      work->workers[worker].stretch_end = 0;
    }
    if (!lm_parallel_ranges(task, count, grain, place_pieces, work, error)) {
      return false;
    }
  }
  return true;
}

// Places everything in at most `capacity` positions, or sets `overflowed`.
static bool try_capacity(lm_task *task, placing *work, lm_error *error) {
  lm_placement *placement = work->placement;
  size_t words = (work->capacity + placement->bias) / WORD_BITS + 3;
  unsigned threads = lm_task_threads(task);
  atomic_store(&work->overflowed, false);
  work->slots = work->bases = NULL;
  bool done = (work->workers = lm_allocate(threads, sizeof *work->workers, error)) != NULL &&
              (work->slots = lm_allocate(words, sizeof(bitmap), error)) != NULL &&
              (work->bases = lm_allocate(words, sizeof(bitmap), error)) != NULL &&
              place_classes(task, work, error);
  size_t end = placement->bias;
  for (unsigned worker = 0; done && worker < threads; worker++) {
    end = lm_max(end, work->workers[worker].array_end);
  }
  placement->slot_count = (uint32_t)(end - placement->bias);
  lm_free(work->workers);
  lm_free(work->slots);
  lm_free(work->bases);
  return done;
}

static bool place_cut(lm_task *task, placing *work, lm_error *error) {
  lm_placement *placement = work->placement;
  size_t most = UINT32_MAX - 2 * WORD_BITS - placement->bias - placement->directory_count;
  work->capacity =
      work->cut.child_count + placement->bias + lm_task_threads(task) * (size_t)SHORTEST_STRETCH;
  do {
    if (work->capacity >= most) {
      return lm_fail(error, LM_INVALID, "an order needs more than 2^32 slots; prune the model");
    }
    work->capacity = lm_min(2 * work->capacity, most);
    if (!try_capacity(task, work, error)) {
      return false;
    }
  } while (atomic_load(&work->overflowed));
  return true;
}

bool lm_place_rows(lm_task *task, const lm_nodes *rows, const uint32_t *labels,
                   lm_placement *placement, lm_error *error) {
  placing work = {.placement = placement};
  bool done = lm_cut_rows(task, rows, labels, &work.cut, error);
  placement->bias = work.cut.largest_offset + 1;
  placement->directory_count = work.cut.part_count;
  done =
      done &&
      (placement->links = lm_allocate(rows->parent_count, sizeof(uint32_t), error)) != NULL &&
      (placement->directory = lm_allocate(work.cut.part_count, sizeof(uint32_t), error)) != NULL &&
      place_cut(task, &work, error);
  const lm_split_row *splits = (const lm_split_row *)work.cut.splits.data;
  for (size_t index = 0; done && index < work.cut.splits.size / sizeof *splits; index++) {
    placement->links[splits[index].row] = placement->slot_count + placement->bias +
                                          splits[index].start +
                                          (UINT32_C(1) << splits[index].shift) / 2;
  }
  lm_cut_free(&work.cut);
  return done;
}

void lm_placement_free(lm_placement *placement) {
  lm_free(placement->links);
  lm_free(placement->directory);
  *placement = (lm_placement){0};
}
