#include "builder/count/corpus.h"

#include <stdatomic.h>

#include "builder/count/merge.h"
#include "builder/count/room.h"
#include "builder/count/windows.h"

// The part of the progress that goes to splitting; merging has the rest.
static const double SPLITTING_SHARE = 0.85;

typedef struct reader {
  lm_task *task;
  const lm_corpus_source *source;
  lm_text *text;
  lm_encoder *encoders;
  atomic_size_t size;  // Ids so far.
  atomic_size_t bytes; // Text so far.

  uv_mutex_t input_lock; // Guards the input and all below.
  size_t next_sequence;
  bool input_ended;
} reader;

// Refuses a corpus as soon as what has been read could not be sorted, long before memory runs out.
static bool check_growth(reader *self, const lm_passage *passage, size_t bytes, lm_error *error) {
  size_t size = atomic_fetch_add(&self->size, passage->size) + passage->size;
  bool check_is_due = atomic_fetch_add(&self->bytes, bytes) % LM_ROOM_STEP + bytes >= LM_ROOM_STEP;
  // Rows that are yet to be read give their memory back, so only a file's corpus is judged early.
  size_t needed = self->source->input != NULL ? size * LM_WINDOWS_PEAK_BYTES : 0;
  return lm_corpus_check_size(size, error) &&
         (!check_is_due ||
          lm_require_room(lm_max(needed, LM_ROOM_STEP), LM_ADVICE_LESS_TEXT, error));
}

static bool encode(reader *self, size_t sequence, unsigned worker, lm_error *error) {
  lm_encoder *encoder = &self->encoders[worker];
  lm_passage *passage = lm_encoder_run(encoder, self->task, self->source, self->text, error);
  if (passage == NULL) {
    return false;
  }
  passage->sequence = sequence;
  passage->worker = worker;
  return check_growth(self, passage, encoder->batch.size, error);
}

static bool read_rows(void *context, size_t item, unsigned worker, lm_error *error) {
  reader *self = context;
  lm_documents *documents = self->source->documents;
  lm_task_progress(self->task,
                   SPLITTING_SHARE * (double)item / (double)lm_documents_batch_count(documents));
  self->encoders[worker].batch = lm_documents_take(documents, item);
  bool done = encode(self, item, worker, error);
  lm_buffer_free(&self->encoders[worker].batch);
  return done;
}

static bool read_lines(void *context, size_t item, unsigned worker, lm_error *error) {
  (void)item;
  reader *self = context;
  lm_buffer *lines = &self->encoders[worker].batch;
  lm_input *input = self->source->input;
  lm_claim claim = {0};
  lines->size = 0;
  uv_mutex_lock(&self->input_lock);
  double began = lm_now();
  bool done =
      self->input_ended || lm_input_claim_lines(input, LM_BATCH_BYTES, lines, &claim, error);
  bool ended = self->input_ended = !done || (lines->size == 0 && claim.size == 0);
  size_t sequence = self->next_sequence++;
  lm_task_progress(self->task, SPLITTING_SHARE * lm_input_progress(input));
  lm_task_add_serial(self->task, lm_now() - began);
  uv_mutex_unlock(&self->input_lock);
  if (ended) {
    lm_parallel_stop(self->task);
    return done;
  }
  return lm_input_fetch_lines(input, claim, lines, error) && encode(self, sequence, worker, error);
}

static bool split_source(reader *self, lm_error *error) {
  lm_documents *documents = self->source->documents;
  if (self->source->input == NULL) {
    bool done =
        lm_parallel(self->task, lm_documents_batch_count(documents), read_rows, self, error);
    lm_documents_free(documents);
    return done;
  }
  if (uv_mutex_init(&self->input_lock) != 0) {
    return lm_fail(error, LM_SYSTEM, "cannot make a lock for reading the corpus; try again later");
  }
  bool done = lm_parallel(self->task, SIZE_MAX, read_lines, self, error);
  uv_mutex_destroy(&self->input_lock);
  return done;
}

bool lm_corpus_read(lm_task *task, const lm_corpus_source *source, lm_corpus *corpus,
                    lm_error *error) {
  *corpus = (lm_corpus){0};
  reader self = {.task = task, .source = source};
  self.text = lm_text_create(source->text, error);
  self.encoders = lm_allocate(lm_task_threads(task), sizeof *self.encoders, error);
  bool done = self.text != NULL && self.encoders != NULL && split_source(&self, error) &&
              lm_merge_passages(task, source, self.encoders, corpus, error);
  for (unsigned worker = 0; self.encoders != NULL && worker < lm_task_threads(task); worker++) {
    lm_encoder_free(&self.encoders[worker]);
  }
  lm_free(self.encoders);
  lm_text_destroy(self.text);
  if (done) {
    lm_task_progress(task, 1);
  }
  return done;
}

void lm_corpus_free(lm_corpus *corpus) {
  lm_dictionary_free(&corpus->words);
  lm_free(corpus->ids);
  lm_free(corpus->document_starts);
  *corpus = (lm_corpus){0};
}
