#include "builder/count/merge.h"

#include "builder/count/primitives.h"

// A passage and its place in the corpus.
typedef struct placed_passage {
  lm_passage *passage;
  size_t first_id;
  size_t first_document;
} placed_passage;

typedef struct merger {
  lm_task *task;
  const lm_corpus_source *source;
  lm_encoder *encoders;
  lm_corpus *corpus;
  placed_passage *passages; // By sequence.
  size_t passage_count;
  lm_dictionary seen;  // All words, by first appearance.
  uint32_t *counts;    // For each of those.
  uint32_t *final_ids; // For each of those.
} merger;

static bool place_passages(merger *self, lm_error *error) {
  unsigned threads = lm_task_threads(self->task);
  lm_corpus *corpus = self->corpus;
  for (unsigned worker = 0; worker < threads; worker++) {
    self->passage_count += lm_encoder_passage_count(&self->encoders[worker]);
    corpus->dropped_count += self->encoders[worker].dropped_count;
  }
  self->passages = lm_allocate(self->passage_count, sizeof *self->passages, error);
  if (self->passages == NULL) {
    return false;
  }
  for (unsigned worker = 0; worker < threads; worker++) {
    for (size_t index = 0; index < lm_encoder_passage_count(&self->encoders[worker]); index++) {
      lm_passage *passage = lm_encoder_passage(&self->encoders[worker], index);
      self->passages[passage->sequence].passage = passage;
    }
  }
  for (size_t sequence = 0; sequence < self->passage_count; sequence++) {
    placed_passage *placed = &self->passages[sequence];
    placed->first_id = corpus->size;
    placed->first_document = corpus->document_count;
    corpus->size += placed->passage->size;
    corpus->document_count += placed->passage->document_count;
  }
  return true;
}

// Enters an encoder's words from `begin` up to `end`, and replaces the count of each by its id
// here.
static bool enter_words(merger *self, lm_encoder *encoder, uint32_t begin, uint32_t end,
                        lm_error *error) {
  uint32_t *cells = (uint32_t *)encoder->counts.data;
  const lm_vocabulary *local = &encoder->words.view;
  for (uint32_t word = begin; word < end; word++) {
    uint64_t ahead = lm_key_hash(local->keys[lm_min(word + LM_COUNT_PREFETCH, end - 1)]);
    __builtin_prefetch(&self->seen.view.buckets[lm_home_bucket(&self->seen.view, ahead)]);
    uint32_t id = 0;
    if (!lm_task_check(self->task, error) ||
        !lm_dictionary_add(&self->seen, lm_vocabulary_word(local, word), &id, error)) {
      return false;
    }
    self->counts[id] += cells[word];
    cells[word] = id;
  }
  return true;
}

// A word's first appearance in the corpus is also its first for the worker that met it there. So
// taking each passage's new words in turn enters all words in the order of the text.
static bool merge_dictionaries(merger *self, lm_error *error) {
  size_t most_words = self->source->reserved_count + 1;
  size_t fewest_words = 0;
  for (unsigned worker = 0; worker < lm_task_threads(self->task); worker++) {
    most_words += self->encoders[worker].words.view.count;
    fewest_words = lm_max(fewest_words, self->encoders[worker].words.view.count);
  }
  size_t expected = lm_min(most_words, 2 * fewest_words);
  self->counts = lm_allocate(most_words, sizeof *self->counts, error);
  if (self->counts == NULL ||
      !lm_corpus_dictionary_init(&self->seen, self->source, expected, error)) {
    return false;
  }
  uint32_t entered[LM_MAX_THREADS] = {0};
  for (size_t sequence = 0; sequence < self->passage_count; sequence++) {
    const lm_passage *passage = self->passages[sequence].passage;
    if (!enter_words(self, &self->encoders[passage->worker], entered[passage->worker],
                     passage->known_words, error)) {
      return false;
    }
    entered[passage->worker] = passage->known_words;
  }
  self->corpus->sentence_count = self->counts[LM_BOUNDARY];
  return true;
}

// Fills the corpus's dictionary by falling count.
static bool rank_words(merger *self, lm_error *error) {
  const lm_vocabulary *seen = &self->seen.view;
  uint32_t fixed = self->source->reserved_count + 1;
  lm_pairs pairs = {.count = seen->count - fixed, .key_bits = lm_bit_width(self->corpus->size)};
  pairs.items = lm_allocate(2 * pairs.count, sizeof *pairs.items, error);
  self->final_ids = lm_allocate(seen->count, sizeof *self->final_ids, error);
  bool done = pairs.items != NULL && self->final_ids != NULL;
  if (done) {
    pairs.scratch = pairs.items + pairs.count;
    for (uint32_t id = fixed; id < seen->count; id++) {
      pairs.items[id - fixed] = lm_pair((uint32_t)self->corpus->size - self->counts[id], id);
    }
    done = lm_radix_sort(self->task, &pairs, error) &&
           lm_corpus_dictionary_init(&self->corpus->words, self->source, seen->count, error);
  }
  for (uint32_t rank = 0; done && rank < pairs.count; rank++) {
    uint32_t id = lm_pair_value(pairs.items[rank]);
    self->final_ids[id] = fixed + rank;
    done = lm_task_check(self->task, error) &&
           lm_dictionary_append(&self->corpus->words, lm_vocabulary_word(seen, id), error);
  }
  lm_free(pairs.items);
  return done;
}

// Leaves the final id of each of an encoder's words where its count was.
static bool compose_ids(void *context, size_t item, unsigned worker, lm_error *error) {
  (void)worker;
  (void)error;
  const merger *self = context;
  const lm_encoder *encoder = &self->encoders[item];
  uint32_t *cells = (uint32_t *)encoder->counts.data;
  for (size_t word = 0; word < encoder->counts.size / sizeof *cells; word++) {
    cells[word] = self->final_ids[cells[word]];
  }
  return true;
}

static bool copy_passage(void *context, size_t item, unsigned worker, lm_error *error) {
  (void)worker;
  const merger *self = context;
  const placed_passage *placed = &self->passages[item];
  lm_passage *passage = placed->passage;
  const uint32_t *final_ids = (const uint32_t *)self->encoders[passage->worker].counts.data;
  uint32_t *ids = self->corpus->ids + placed->first_id;
  for (size_t index = 0; index < passage->size; index++) {
    if (index % LM_BATCH_BYTES == 0 && !lm_task_check(self->task, error)) {
      return false;
    }
    ids[index] = final_ids[passage->ids[index]];
  }
  uint32_t *starts = self->corpus->document_starts + placed->first_document;
  for (size_t index = 0; index < passage->document_count; index++) {
    starts[index] = (uint32_t)placed->first_id + passage->ids[passage->size + index];
  }
  lm_free(passage->ids);
  passage->ids = NULL;
  return true;
}

static bool copy_passages(merger *self, lm_error *error) {
  lm_corpus *corpus = self->corpus;
  corpus->ids = lm_allocate(corpus->size, sizeof *corpus->ids, error);
  corpus->document_starts = lm_allocate(corpus->document_count + 1, sizeof(uint32_t), error);
  if (corpus->ids == NULL || corpus->document_starts == NULL) {
    return false;
  }
  corpus->document_starts[corpus->document_count] = (uint32_t)corpus->size;
  return lm_parallel(self->task, lm_task_threads(self->task), compose_ids, self, error) &&
         lm_parallel(self->task, self->passage_count, copy_passage, self, error);
}

bool lm_merge_passages(lm_task *task, const lm_corpus_source *source, lm_encoder *encoders,
                       lm_corpus *corpus, lm_error *error) {
  merger self = {.task = task, .source = source, .encoders = encoders, .corpus = corpus};
  bool done = place_passages(&self, error) && merge_dictionaries(&self, error) &&
              rank_words(&self, error) && copy_passages(&self, error);
  lm_free(self.passages);
  lm_dictionary_free(&self.seen);
  lm_free(self.counts);
  lm_free(self.final_ids);
  return done;
}
