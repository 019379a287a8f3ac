// Places the pieces of one child in the holes that the others have left. Any hole will do, but its
// base must be free too. So a worker offers pieces to 64 slots at a time until those are full or
// too many pieces have failed, and the failures get the first choice of the next 64.
#include "builder/compile/occupancy.h"

// More pieces are retried than may join the queue, so it has room when many fail for a while.
enum { SINGLES_IN_ITEM = 1 << 13, QUEUE_SIZE = 1 << 10, MOST_RETRIED = 40, MOST_FAILED = 20 };

typedef struct single {
  uint32_t piece;
  uint32_t offset;
} single;

typedef struct worker_state {
  lm_stretch stretch; // Its cursor is a multiple of 64, and nobody else claims slots in it.
  size_t head;
  size_t tail;
  single queue[QUEUE_SIZE];
} worker_state;

typedef struct sweep {
  lm_occupancy *array;
  const uint32_t *pieces;
  worker_state *workers;
} sweep;

// Puts the piece in one of the `holes` of the 64 slots at `position`, if it can.
LM_INLINE bool try_holes(const lm_occupancy *array, size_t position, uint64_t *holes, single one) {
  size_t base = position - one.offset;
  for (uint64_t fits = *holes & ~lm_bitmap_read(array->bases, base); fits != 0; fits &= fits - 1) {
    unsigned hole = (unsigned)__builtin_ctzll(fits);
    if (lm_bitmap_claim(array->bases, base + hole)) {
      *holes ^= UINT64_C(1) << hole;
      lm_set_base(array, one.piece, base + hole);
      return true;
    }
  }
  return false;
}

// Offers the waiting pieces, then fresh ones, to the slots at the cursor. Returns how many fresh
// ones it took, and moves the cursor on unless they ran out.
LM_INLINE size_t fill_word(const lm_occupancy *array, worker_state *state, const single *fresh,
                           size_t count) {
  size_t position = state->stretch.cursor;
  lm_bitmap *word = &array->slots[position / LM_WORD_BITS];
  uint64_t holes = ~atomic_load_explicit(word, memory_order_relaxed);
  size_t head = state->head;
  size_t tail = state->tail;
  for (size_t end = lm_min(tail, head + MOST_RETRIED); head < end && holes != 0; head++) {
    single one = state->queue[head % QUEUE_SIZE];
    state->queue[tail % QUEUE_SIZE] = one;
    tail += !try_holes(array, position, &holes, one);
  }
  size_t taken = 0;
  size_t full = lm_min(tail + MOST_FAILED, head + QUEUE_SIZE - 1);
  for (; taken < count && holes != 0 && tail < full; taken++) {
    state->queue[tail % QUEUE_SIZE] = fresh[taken];
    tail += !try_holes(array, position, &holes, fresh[taken]);
  }
  state->head = head;
  state->tail = tail;
  atomic_store_explicit(word, ~holes, memory_order_relaxed);
  state->stretch.cursor += taken < count || count == 0 ? LM_WORD_BITS : 0;
  return taken;
}

static bool has_slots(lm_occupancy *array, lm_stretch *stretch) {
  return stretch->cursor < stretch->end || lm_next_stretch(array, array->stretch, stretch);
}

static bool place_singles(void *context, size_t begin, size_t end, unsigned worker,
                          lm_error *error) {
  (void)error;
  const sweep *work = context;
  worker_state *state = &work->workers[worker];
  for (; begin < end; begin += LM_NODE_BATCH) {
    size_t count = lm_min(LM_NODE_BATCH, end - begin);
    single fresh[LM_NODE_BATCH];
    for (size_t index = 0; index < count; index++) {
      uint32_t piece = work->pieces[begin + index];
      fresh[index] = (single){piece, lm_piece_at(work->array->cut, piece).offsets[0]};
    }
    for (size_t taken = 0; taken < count && has_slots(work->array, &state->stretch);) {
      taken += fill_word(work->array, state, fresh + taken, count - taken);
    }
  }
  return true;
}

bool lm_place_singles(lm_task *task, lm_occupancy *array, lm_error *error) {
  const lm_cut *cut = array->cut;
  unsigned threads = lm_task_threads(task);
  sweep work = {array, cut->sequence + cut->class_starts[LM_SINGLES],
                lm_allocate(threads, sizeof *work.workers, error)};
  bool done =
      work.workers != NULL && lm_parallel_ranges(task, cut->class_children[LM_SINGLES],
                                                 SINGLES_IN_ITEM, place_singles, &work, error);
  for (unsigned worker = 0; done && worker < threads; worker++) {
    worker_state *state = &work.workers[worker];
    while (state->head < state->tail && has_slots(array, &state->stretch)) {
      (void)fill_word(array, state, NULL, 0);
    }
  }
  lm_free(work.workers);
  return done;
}
