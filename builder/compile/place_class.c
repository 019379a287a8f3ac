// Places pieces of several children. A search tests up to 512 bases at a time, and resumes a little
// behind the last success, which keeps the time linear. Each worker has a stretch of its own, so
// that workers seldom want the same cache line. Near the end of the array, and for large pieces,
// they all follow the shared cursor instead.
#include <math.h>

#include "builder/base/cpu.h"
#include "builder/compile/occupancy.h"

enum {
  CHILDREN_IN_ITEM = 1 << 13,
  FEWEST_ITEMS = 32,
  LOOKBACKS_IN_STRETCH = 4,
  LONG_PIECE = 128, // It spans more than one part in this many of the array.
  SECOND_LOOK = 64, // In lookbacks.
  PIECES_AHEAD = 8,
  TESTED_TOGETHER = 4, // So many without a branch make the inner loop's exit predictable.
  SHORTEST_LOOKBACK = 64,
  LOOKBACK_PER_CHILD = 1 << 8,
  SMALL_PIECE = 32, // Smaller ones may look as far back as these.
  LONGEST_LOOKBACK = 1 << 16,
  LARGEST_SPREAD = 8,
};

static const double LOOKBACK_MARGIN = 4;
static const double SPREAD_OVER = 0.9;

typedef struct sweep {
  lm_occupancy *array;
  const uint32_t *pieces;
  size_t lookback;
  size_t pace; // The least that a cursor moves for each piece.
  size_t stretch;
  size_t shared_from;    // From this position on, no stretches are handed out.
  lm_stretch *stretches; // One for each worker.
} sweep;

static void release(lm_bitmap *bits, size_t position) {
  atomic_fetch_and_explicit(bits + position / LM_WORD_BITS,
                            ~(UINT64_C(1) << position % LM_WORD_BITS), memory_order_relaxed);
}

LM_INLINE bool claim(const lm_occupancy *array, lm_piece piece, size_t base) {
  if (!lm_bitmap_claim(array->bases, base)) {
    return false;
  }
  size_t claimed = 0;
  while (claimed < piece.size && lm_bitmap_claim(array->slots, base + piece.offsets[claimed])) {
    claimed++;
  }
  if (claimed == piece.size) {
    return true;
  }
  while (claimed-- > 0) {
    release(array->slots, base + piece.offsets[claimed]);
  }
  release(array->bases, base);
  return false;
}

// Marks in `taken` the set bits of the `words` words from `position` on. Returns those of all
// words.
LM_INLINE uint64_t mark(const lm_bitmap *bits, size_t position, size_t words, uint64_t *taken) {
  const lm_bitmap *word = bits + position / LM_WORD_BITS;
  unsigned shift = position % LM_WORD_BITS;
  uint64_t low = atomic_load_explicit(word, memory_order_relaxed);
  uint64_t everywhere = UINT64_MAX;
#pragma GCC unroll 8
  for (size_t index = 0; index < words; index++) {
    uint64_t high = atomic_load_explicit(word + index + 1, memory_order_relaxed);
    everywhere &= taken[index] |= low >> shift | high << 1 << (LM_WORD_BITS - 1 - shift);
    low = high;
  }
  return everywhere;
}

// Claims the first base that fits, from `base` to about `end`, or returns 0.
LM_INLINE size_t search(const lm_occupancy *array, lm_piece piece, size_t base, size_t end,
                        size_t words) {
  const lm_bitmap *slots = array->slots;
  for (; base < end; base += words * LM_WORD_BITS) {
    uint64_t taken[LM_SEARCH_WORDS] = {0};
    uint64_t everywhere = mark(array->bases, base, words, taken);
    for (size_t index = 0; index < piece.size && (index < TESTED_TOGETHER || ~everywhere != 0);
         index++) {
      everywhere = mark(slots, base + piece.offsets[index], words, taken);
    }
    for (size_t index = 0; ~everywhere != 0 && index < words; index++) {
      for (uint64_t fits = ~taken[index]; fits != 0; fits &= fits - 1) {
        size_t found = base + index * LM_WORD_BITS + (size_t)__builtin_ctzll(fits);
        if (claim(array, piece, found)) {
          return found;
        }
      }
    }
  }
  return 0;
}

static size_t search_far(const lm_occupancy *array, lm_piece piece, size_t base, size_t end) {
  return search(array, piece, base, end, LM_SEARCH_WORDS);
}

#if LM_HAVE_AVX2
LM_TARGET_AVX2 static size_t search_far_avx2(const lm_occupancy *array, lm_piece piece, size_t base,
                                             size_t end) {
  return search(array, piece, base, end, LM_SEARCH_WORDS);
}
#endif

LM_INLINE size_t search_stretch(const sweep *work, lm_stretch stretch, lm_piece piece, size_t low) {
  if (work->lookback < (size_t)LM_SEARCH_WORDS * LM_WORD_BITS) {
    return search(work->array, piece, stretch.cursor - low, stretch.end - low, 1);
  }
#if LM_HAVE_AVX2
  if (lm_cpu_has_avx2()) {
    return search_far_avx2(work->array, piece, stretch.cursor - low, stretch.end - low);
  }
#endif
  return search_far(work->array, piece, stretch.cursor - low, stretch.end - low);
}

// A long piece that comes late would stick out past the end of the array, and leave its slots there
// nearly empty. Such a piece first gets a long search of where it would not.
LM_INLINE size_t search_behind(const sweep *work, size_t cursor, lm_piece piece, size_t low,
                               size_t span) {
  size_t start = work->array->placement->bias;
  size_t length = work->array->cut->child_count;
  if (span <= length / LONG_PIECE || span >= length || cursor + span <= start + length) {
    return 0;
  }
  size_t end = start + length - span;
  size_t distance = lm_min(end - start, SECOND_LOOK * work->lookback);
  return search_stretch(work, (lm_stretch){end - distance, end}, piece, low);
}

// Returns the base, or 0 if the array is full. Cursors follow a piece's lowest child.
LM_INLINE size_t place_piece(const sweep *work, lm_stretch *stretch, lm_piece piece) {
  lm_occupancy *array = work->array;
  size_t low = piece.offsets[0];
  size_t high = low;
  for (size_t index = 1; index < piece.size; index++) {
    low = lm_min(low, piece.offsets[index]);
    high = lm_max(high, piece.offsets[index]);
  }
  size_t base = 0;
  bool is_shared = false;
  while (base == 0 && !is_shared) {
    if (stretch->cursor >= stretch->end) {
      size_t cursor = atomic_load_explicit(&array->cursor, memory_order_relaxed);
      is_shared = cursor >= work->shared_from;
      if (is_shared) {
        *stretch = (lm_stretch){cursor, array->capacity};
      } else {
        (void)lm_next_stretch(array, work->stretch, stretch);
      }
    }
    size_t behind = search_behind(work, stretch->cursor, piece, low, high - low);
    base = behind != 0 ? behind : search_stretch(work, *stretch, piece, low);
    size_t resume = base == 0 ? stretch->end
                              : lm_max(stretch->cursor + work->pace + work->lookback, base + low) -
                                    work->lookback;
    if (is_shared && resume > stretch->cursor) {
      atomic_store_explicit(&array->cursor, resume, memory_order_relaxed);
    }
    stretch->cursor = is_shared ? stretch->end : resume;
  }
  return base;
}

static bool place_pieces(void *context, size_t begin, size_t end, unsigned worker,
                         lm_error *error) {
  (void)error;
  const sweep *work = context;
  const lm_cut *cut = work->array->cut;
  const uint32_t *pieces = work->pieces;
  lm_stretch stretch = work->stretches[worker];
  for (size_t index = begin; index < end; index++) {
    __builtin_prefetch(lm_piece_bounds(cut, pieces[lm_min(index + 2UL * PIECES_AHEAD, end - 1)]));
    __builtin_prefetch(lm_piece_at(cut, pieces[lm_min(index + PIECES_AHEAD, end - 1)]).offsets);
    size_t base = place_piece(work, &stretch, lm_piece_at(cut, pieces[index]));
    if (base == 0) {
      atomic_store(&work->array->overflowed, true);
      break;
    }
    lm_set_base(work->array, pieces[index], base);
  }
  work->stretches[worker] = stretch;
  return true;
}

// Where a share `fill` of the slots is used, a piece fits at one base in (1 - fill)^-size. Searches
// of that length make all pieces so far end within the array.
static size_t choose_lookback(size_t size, double fill) {
  double needed = LOOKBACK_MARGIN * pow(1 - fill, -(double)size);
  size_t longest = lm_min(LOOKBACK_PER_CHILD * lm_max(size, SMALL_PIECE), LONGEST_LOOKBACK);
  return lm_max(SHORTEST_LOOKBACK, (size_t)fmin(needed, (double)longest));
}

bool lm_place_class(lm_task *task, lm_occupancy *array, size_t size_class, double fill,
                    lm_error *error) {
  const lm_cut *cut = array->cut;
  size_t count = cut->class_starts[size_class + 1] - cut->class_starts[size_class];
  size_t size = cut->class_children[size_class] / count;
  size_t grain = lm_min(CHILDREN_IN_ITEM / size, count / FEWEST_ITEMS) + 1;
  unsigned threads = lm_task_threads(task);
  sweep work = {.array = array,
                .pieces = cut->sequence + cut->class_starts[size_class],
                .lookback = choose_lookback(size, fill)};
  // Stretches that are open when the class ends stay part empty. That is harmless unless they lie
  // at the end of the array, or the next class goes on from there.
  work.stretch = lm_max(array->stretch, LOOKBACKS_IN_STRETCH * work.lookback);
  size_t open = 2 * threads * work.stretch;
  if (threads > 1 && size < LM_LARGE_PIECE && count * size > CHILDREN_IN_ITEM &&
      open < cut->child_count) {
    work.shared_from = array->placement->bias + cut->child_count - open;
  }
  // Singles need a base for each slot, and run short of bases where there is nothing else. When
  // they are most of the order, small pieces are spread out to leave them spare bases everywhere.
  if (size <= LARGEST_SPREAD && cut->class_children[LM_SINGLES] > cut->child_count / 2) {
    work.pace = (size_t)(SPREAD_OVER * (double)cut->child_count) / count;
  }
  work.stretches = lm_allocate(threads, sizeof *work.stretches, error);
  bool done =
      work.stretches != NULL && lm_parallel_ranges(task, count, grain, place_pieces, &work, error);
  lm_free(work.stretches);
  return done;
}
