#include "builder/train/feed.h"

#include <math.h>

// Of the progress; closing the order has the rest.
static const double ADDING_SHARE = 0.9;

// One worker's batch.
typedef struct batch_room {
  uint32_t *positions; // Owns the one block.
  uint32_t *words;
  float *logprobs;
  float *backoffs;
} batch_room;

typedef struct feeder {
  lm_task *task;
  const lm_histories *histories;
  const lm_estimate *estimate;
  const lm_estimate *above;
  lm_compiler *compiler;
  batch_room *rooms;
} feeder;

// log10 itself is several times slower.
LM_INLINE float to_log10(double probability) {
  return (float)(log(probability) * M_LOG10E);
}

LM_INLINE float backoff_of(const feeder *self, size_t run) {
  return self->above == NULL ? 0 : to_log10(lm_estimate_gamma(self->above, run));
}

// Ids go by falling count, so the pruned words are the last ones, and the others keep their ids.
static bool add_words(const feeder *self, lm_error *error) {
  const lm_estimate *unigrams = self->estimate;
  const lm_vocabulary *words = &self->histories->corpus.words.view;
  double unknown = lm_estimate_gamma(unigrams, 0) * lm_uniform_probability(unigrams);
  bool done = lm_compiler_add_word(self->compiler, lm_vocabulary_word(words, LM_UNKNOWN_ID),
                                   to_log10(unknown), 0, error);
  for (uint32_t run = 0; done && run < unigrams->kept_count; run++) {
    uint32_t id = LM_BEGIN_ID + run;
    float logprob = id == LM_BEGIN_ID ? 0 : to_log10(lm_float_from_bits(unigrams->values[run]));
    done = lm_task_check(self->task, error) &&
           lm_compiler_add_word(self->compiler, lm_vocabulary_word(words, id), logprob,
                                backoff_of(self, run), error);
  }
  return done;
}

static bool make_room(const feeder *self, batch_room *room, lm_error *error) {
  size_t capacity = lm_min(self->estimate->kept_count, LM_COUNT_GRAIN);
  room->positions = lm_allocate(capacity * (3 + self->estimate->order), sizeof(uint32_t), error);
  if (room->positions == NULL) {
    return false;
  }
  room->logprobs = (float *)(room->positions + capacity);
  room->backoffs = room->logprobs + capacity;
  room->words = room->positions + 3 * capacity;
  return true;
}

static size_t collect_values(const feeder *self, size_t begin, size_t end, batch_room room) {
  const lm_estimate *estimate = self->estimate;
  size_t count = 0;
  for (lm_run_cursor at = lm_runs_in(&estimate->runs, begin, end); lm_run_next(&at);) {
    uint32_t value = estimate->values[at.number];
    if (value < LM_PRUNED) {
      room.positions[count] = self->histories->windows.positions[at.index];
      room.logprobs[count] = to_log10(lm_float_from_bits(value));
      room.backoffs[count++] = backoff_of(self, at.number);
    }
  }
  return count;
}

static void collect_words(const feeder *self, size_t count, batch_room room) {
  const uint32_t *ids = self->histories->corpus.ids;
  size_t order = self->estimate->order;
  for (size_t index = 0; index < count; index++) {
    const uint32_t *ahead = ids + room.positions[lm_min(index + LM_COUNT_PREFETCH, count - 1)];
    __builtin_prefetch(ahead);
    __builtin_prefetch(ahead + order - 1);
    const uint32_t *newest_first = ids + room.positions[index];
    for (size_t word = 0; word < order; word++) {
      room.words[index * order + word] = newest_first[order - 1 - word] - LM_UNKNOWN_ID;
    }
  }
}

static bool add_batch(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  const feeder *self = context;
  batch_room *room = &self->rooms[worker];
  if (room->positions == NULL && !make_room(self, room, error)) {
    return false;
  }
  lm_task_progress(self->task, ADDING_SHARE * (double)end / (double)self->histories->windows.count);
  size_t count = collect_values(self, begin, end, *room);
  collect_words(self, count, *room);
  lm_ngram_batch batch = {begin / LM_COUNT_GRAIN, count, room->words, room->logprobs,
                          self->above == NULL ? NULL : room->backoffs};
  return count == 0 || lm_compiler_add(self->compiler, &batch, worker, error);
}

bool lm_feed_order(lm_task *task, const lm_histories *histories, const lm_estimate *estimate,
                   const lm_estimate *above, lm_compiler *compiler, lm_error *error) {
  feeder self = {task, histories, estimate, above, compiler, NULL};
  if (estimate->order == 1) {
    return add_words(&self, error);
  }
  self.rooms = lm_allocate(lm_task_threads(task), sizeof *self.rooms, error);
  bool done =
      self.rooms != NULL && lm_compiler_begin_order(compiler, error) &&
      lm_parallel_ranges(task, histories->windows.count, LM_COUNT_GRAIN, add_batch, &self, error);
  for (unsigned worker = 0; self.rooms != NULL && worker < lm_task_threads(task); worker++) {
    lm_free(self.rooms[worker].positions);
  }
  lm_free(self.rooms);
  return done && lm_compiler_end_order(compiler, error);
}
