// Prefix doubling. After a round, the windows are sorted by their first `depth` ids, and those that
// agree on them form a segment. The next round sorts each segment by the rank of the windows that
// start up to `depth` words later, which covers up to twice the depth.
//
// A window that meets a boundary is made a segment of its own. So it keeps its place among its
// equals, which is by position, and no round looks past the end of a sentence.
#include "builder/count/windows.h"

#include "builder/count/room.h"

// Until the last pass, `shared` holds only what is known so far: the depth of the last round in
// which a window agreed with the one before it.
typedef struct sorter {
  lm_task *task;
  const lm_corpus *corpus;
  unsigned order;
  lm_windows *windows;
  lm_pairs pairs;  // A key and a position for each window.
  size_t *offsets; // Of the scan in progress.
  unsigned depth;
  unsigned next_depth;
  const uint32_t *keys; // By position: the ids, or the ranks.
  unsigned key_offset;
} sorter;

static size_t count_words(void *context, size_t begin, size_t end) {
  const uint32_t *ids = ((const sorter *)context)->corpus->ids;
  size_t words = 0;
  for (size_t position = begin; position < end; position++) {
    words += ids[position] != LM_BOUNDARY;
  }
  return words;
}

static void list_words(void *context, size_t begin, size_t end) {
  const sorter *self = context;
  const uint32_t *ids = self->corpus->ids;
  uint64_t *next = self->pairs.items + self->offsets[begin / LM_COUNT_GRAIN];
  for (size_t position = begin; position < end; position++) {
    if (ids[position] != LM_BOUNDARY) {
      *next++ = lm_pair(ids[position], (uint32_t)position);
    }
  }
}

// Scans, then runs `loop` with the running totals in `offsets`.
static bool scan_then(sorter *self, size_t count, lm_range_tally tally, lm_range_loop loop,
                      size_t *total, lm_error *error) {
  self->offsets = lm_scan_ranges(self->task, count, tally, self, total, error);
  bool done = self->offsets != NULL && lm_for_ranges(self->task, count, loop, self, error);
  lm_free(self->offsets);
  return done;
}

static void split_segments(void *context, size_t begin, size_t end) {
  const sorter *self = context;
  const uint64_t *items = self->pairs.items;
  uint8_t *shared = self->windows->shared;
  uint8_t depth = (uint8_t)self->depth;
  uint8_t next_depth = (uint8_t)self->next_depth;
  for (size_t index = lm_max(begin, 1); index < end; index++) {
    uint32_t key = lm_pair_key(items[index]);
    bool agrees =
        (shared[index] == depth) & (key == lm_pair_key(items[index - 1])) & (key != LM_BOUNDARY);
    shared[index] = agrees ? next_depth : shared[index];
  }
}

static bool finish_round(sorter *self, lm_error *error) {
  bool done = self->next_depth == self->order ||
              lm_for_ranges(self->task, self->pairs.count, split_segments, self, error);
  self->depth = self->next_depth;
  double rounds = lm_bit_width(self->order - 1) + 2;
  lm_task_progress(self->task, (lm_bit_width(self->depth - 1) + 1) / rounds);
  return done;
}

static bool sort_first_words(sorter *self, lm_error *error) {
  size_t words = 0;
  self->next_depth = 1;
  self->pairs.key_bits = lm_bit_width(self->corpus->words.view.count);
  return scan_then(self, self->corpus->size, count_words, list_words, &words, error) &&
         lm_radix_sort(self->task, &self->pairs, error) && finish_round(self, error);
}

static size_t count_segments(void *context, size_t begin, size_t end) {
  const sorter *self = context;
  const uint8_t *shared = self->windows->shared;
  size_t segments = 0;
  for (size_t index = begin; index < end; index++) {
    segments += shared[index] < self->depth;
  }
  return segments;
}

// The ranks borrow the scratch array, which no sort needs until the keys have been gathered.
static uint32_t *ranks_of(const sorter *self) {
  return (uint32_t *)self->pairs.scratch;
}

// A window's rank is the number of its segment, from 1.
static void write_ranks(void *context, size_t begin, size_t end) {
  const sorter *self = context;
  const uint64_t *items = self->pairs.items;
  const uint8_t *shared = self->windows->shared;
  uint32_t *ranks = ranks_of(self);
  uint32_t rank = (uint32_t)self->offsets[begin / LM_COUNT_GRAIN];
  unsigned depth = self->depth;
  for (size_t index = begin; index < end; index++) {
    __builtin_prefetch(&ranks[lm_pair_value(items[lm_min(index + LM_COUNT_PREFETCH, end - 1)])], 1);
    rank += shared[index] < depth;
    ranks[lm_pair_value(items[index])] = rank;
  }
}

static void clear_ranks(void *context, size_t begin, size_t end) {
  memset(ranks_of(context) + begin, LM_BOUNDARY, (end - begin) * sizeof(uint32_t));
}

// Where a window's key is. One that is alone in its segment needs none, and reads the first.
LM_INLINE size_t key_place(const sorter *self, size_t index) {
  const uint8_t *shared = self->windows->shared;
  size_t needed = (shared[index] == self->depth) | (shared[index + 1] == self->depth);
  return (lm_pair_value(self->pairs.items[index]) + (size_t)self->key_offset) & -needed;
}

static void gather_keys(void *context, size_t begin, size_t end) {
  const sorter self = *(const sorter *)context;
  uint64_t *items = self.pairs.items;
  for (size_t index = begin; index < end; index++) {
    __builtin_prefetch(&self.keys[key_place(&self, lm_min(index + LM_COUNT_PREFETCH, end - 1))]);
    items[index] = lm_pair(self.keys[key_place(&self, index)], lm_pair_value(items[index]));
  }
}

// To add one word the ids serve as keys, which saves writing the ranks.
static bool choose_keys(sorter *self, lm_error *error) {
  size_t largest = self->corpus->words.view.count;
  bool by_ids = self->next_depth == self->depth + 1;
  self->keys = by_ids ? self->corpus->ids : ranks_of(self);
  self->key_offset = by_ids ? self->depth : self->next_depth - self->depth;
  bool done =
      by_ids || (lm_for_ranges(self->task, self->corpus->size, clear_ranks, self, error) &&
                 scan_then(self, self->pairs.count, count_segments, write_ranks, &largest, error));
  self->pairs.key_bits = lm_bit_width(largest);
  return done;
}

static bool double_depth(sorter *self, lm_error *error) {
  self->next_depth = (unsigned)lm_min(2 * (size_t)self->depth, self->order);
  return choose_keys(self, error) &&
         lm_for_ranges(self->task, self->pairs.count, gather_keys, self, error) &&
         lm_segmented_sort(self->task, &self->pairs, self->windows->shared, self->depth, error) &&
         finish_round(self, error);
}

// The last pass: reads each window once, to measure it and compare it with the one before.
static void measure_windows(void *context, size_t begin, size_t end) {
  const sorter *self = context;
  const uint32_t *ids = self->corpus->ids;
  const uint64_t *items = self->pairs.items;
  const lm_windows windows = *self->windows;
  size_t order = self->order;
  size_t last = self->corpus->size - 1; // A boundary.
  size_t before = begin > 0 ? lm_pair_value(items[begin - 1]) : last;
  for (size_t index = begin; index < end; index++) {
    size_t ahead = lm_pair_value(items[lm_min(index + LM_COUNT_PREFETCH, end - 1)]);
    __builtin_prefetch(&ids[ahead]);
    __builtin_prefetch(&ids[lm_min(ahead + order - 1, last)]);
    size_t position = lm_pair_value(items[index]);
    size_t length = 0;
    size_t shared = 0;
    size_t agreeing = 1;
    // Both counts stop moving at a boundary, so the loop has no branch on the text.
    for (size_t step = 0; step < order; step++) {
      uint32_t id = ids[position + length];
      agreeing &= (id == ids[before + shared]) & (id != LM_BOUNDARY);
      shared += agreeing;
      length += id != LM_BOUNDARY;
    }
    windows.positions[index] = (uint32_t)position;
    windows.lengths[index] = (uint8_t)length;
    windows.shared[index] = (uint8_t)shared;
    before = position;
  }
}

static bool sort_pairs(sorter *self, lm_error *error) {
  size_t count = self->pairs.count;
  self->pairs.items = lm_allocate(count, sizeof(uint64_t), error);
  // Every sentence has a word, so this also holds a rank for each id.
  self->pairs.scratch = lm_allocate(count, sizeof(uint64_t), error);
  self->windows->shared = lm_allocate(count + 1, sizeof(uint8_t), error);
  bool done = self->pairs.items != NULL && self->pairs.scratch != NULL &&
              self->windows->shared != NULL && sort_first_words(self, error);
  while (done && self->depth < self->order) {
    done = double_depth(self, error);
  }
  lm_free(self->pairs.scratch);
  return done;
}

bool lm_windows_sort(lm_task *task, const lm_corpus *corpus, unsigned order, lm_windows *windows,
                     lm_error *error) {
  size_t count = corpus->size - corpus->sentence_count;
  *windows = (lm_windows){.count = count};
  sorter self = {
      .task = task, .corpus = corpus, .order = order, .windows = windows, .pairs.count = count};
  bool done = lm_require_room(count * LM_WINDOWS_PEAK_BYTES, LM_ADVICE_LESS_TEXT, error) &&
              sort_pairs(&self, error);
  if (done) {
    windows->positions = lm_allocate(count, sizeof *windows->positions, error);
    windows->lengths = lm_allocate(count, sizeof *windows->lengths, error);
    done = windows->positions != NULL && windows->lengths != NULL &&
           lm_for_ranges(task, count, measure_windows, &self, error);
  }
  lm_free(self.pairs.items);
  if (done) {
    lm_task_progress(task, 1);
  }
  return done;
}

void lm_windows_free(lm_windows *windows) {
  lm_free(windows->positions);
  lm_free(windows->lengths);
  lm_free(windows->shared);
  *windows = (lm_windows){0};
}
