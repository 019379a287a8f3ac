#include "ext/scan/stream.h"

#include "builder/base/task.h"
#include "ext/host/values.h"

enum {
  SLICE_BYTES =
      1 << 14, // A fraction of a millisecond's work, which bounds the wait at a batch's end.
  KEPT_SLICE_BYTES = 4 * SLICE_BYTES,
  SLICES_ALONE = 2, // One thread has nothing to overlap, and a small batch stays in its cache.
  SLICES_PER_THREAD = 32,
  MOST_SLICES = 1024,
  BATCH_BYTES = 1 << 24,
  HUGE_VALUE_BYTES = 1 << 23, // Not copied, but scored where SQLite holds it.
};

enum { TEXT_COLUMN, ROWID_COLUMN };

typedef struct batch {
  size_t count;
  lm_slice **slices; // Made when first needed, and kept.
} batch;

struct lm_stream {
  lm_connection *connection;
  const lm_model *model;
  unsigned flags;
  lm_task *task;
  lm_scorer **scorers; // One for each worker, made by it.
  size_t most_slices;

  sqlite3_stmt *rows; // NULL once they have ended.
  size_t wanted_slices;
  batch ready; // Scored, and emitted up to `next_slice`.
  size_t next_slice;
  batch scoring;
  bool started; // The workers have `scoring`.
};

lm_stream *lm_stream_create(lm_connection *connection, const lm_model *model, unsigned flags,
                            unsigned threads, lm_error *error) {
  lm_stream *stream = lm_allocate(1, sizeof *stream, error);
  lm_task *task = stream != NULL ? lm_task_create(threads, error) : NULL;
  if (task == NULL) {
    lm_free(stream);
    return NULL;
  }
  *stream = (lm_stream){.connection = connection, .model = model, .flags = flags, .task = task};
  threads = lm_task_threads(task);
  size_t most_slices =
      threads == 1 ? SLICES_ALONE : lm_min(SLICES_PER_THREAD * threads, MOST_SLICES);
  stream->scorers = lm_allocate(threads, sizeof(lm_scorer *), error);
  stream->ready.slices = lm_allocate(most_slices, sizeof(lm_slice *), error);
  stream->scoring.slices = lm_allocate(most_slices, sizeof(lm_slice *), error);
  stream->most_slices = most_slices;
  if (stream->scorers == NULL || stream->ready.slices == NULL || stream->scoring.slices == NULL) {
    lm_stream_destroy(stream);
    return NULL;
  }
  return stream;
}

static void drop_work(lm_stream *stream) {
  if (stream->started) {
    lm_error ignored = {0};
    lm_parallel_stop(stream->task);
    (void)lm_parallel_finish(stream->task, &ignored);
  }
  stream->started = false;
  stream->rows = NULL;
  stream->ready.count = 0;
  stream->scoring.count = 0;
}

static void free_batch(batch *rows, size_t most_slices) {
  for (size_t index = 0; rows->slices != NULL && index < most_slices; index++) {
    if (rows->slices[index] != NULL) {
      lm_buffer_free(&rows->slices[index]->text);
      lm_free(rows->slices[index]);
    }
  }
  lm_free(rows->slices);
}

void lm_stream_destroy(lm_stream *stream) {
  if (stream == NULL) {
    return;
  }
  drop_work(stream);
  for (unsigned worker = 0; stream->scorers != NULL && worker < lm_task_threads(stream->task);
       worker++) {
    lm_scorer_destroy(stream->scorers[worker]);
  }
  lm_task_destroy(stream->task);
  lm_free(stream->scorers);
  free_batch(&stream->ready, stream->most_slices);
  free_batch(&stream->scoring, stream->most_slices);
  lm_free(stream);
}

void lm_stream_start(lm_stream *stream, sqlite3_stmt *rows) {
  drop_work(stream);
  stream->rows = rows;
  stream->wanted_slices = 1;
}

// --- Scoring ---

static bool score_texts(lm_stream *stream, unsigned worker, const lm_span *texts, size_t count,
                        lm_totals *totals, lm_error *error) {
  if (stream->scorers[worker] == NULL) {
    stream->scorers[worker] = lm_scorer_create(error);
  }
  return stream->scorers[worker] != NULL &&
         lm_score_texts(stream->scorers[worker], stream->model, texts, count, stream->flags, totals,
                        error);
}

static bool score_slice(lm_stream *stream, lm_slice *slice, unsigned worker, lm_error *error) {
  lm_span texts[LM_SLICE_ROWS];
  const char *next = slice->text.data;
  for (size_t row = 0; row < slice->count; row++) {
    texts[row] = (lm_span){next, slice->sizes[row]};
    next += slice->sizes[row];
  }
  return score_texts(stream, worker, texts, slice->count, slice->totals, error);
}

static bool score_item(void *context, size_t item, unsigned worker, lm_error *error) {
  lm_stream *stream = context;
  lm_slice *slice = stream->scoring.slices[item];
  return slice->scored || score_slice(stream, slice, worker, error);
}

// A single slice, or a single thread, needs none of the task's locks and clocks.
static bool start_scoring(lm_stream *stream, lm_error *error) {
  if (stream->scoring.count <= 1 || lm_task_threads(stream->task) == 1) {
    return true;
  }
  stream->started =
      lm_parallel_start(stream->task, stream->scoring.count, score_item, stream, error);
  return stream->started;
}

static bool finish_scoring(lm_stream *stream, lm_error *error) {
  if (stream->started) {
    stream->started = false;
    return lm_parallel_finish(stream->task, error);
  }
  for (size_t item = 0; item < stream->scoring.count; item++) {
    if (!score_item(stream, item, 0, error)) {
      return false;
    }
  }
  return true;
}

// --- Reading ---

// Copies rows until the slice is full, and adds their size to `*bytes`.
static bool read_slice(lm_stream *stream, lm_slice *slice, size_t *bytes, lm_error *error) {
  if (slice->text.capacity > KEPT_SLICE_BYTES) {
    lm_buffer_free(&slice->text);
  }
  slice->count = 0;
  slice->text.size = 0;
  slice->scored = false;
  if (!lm_buffer_reserve(&slice->text, 1, error)) {
    return false;
  }
  while (slice->count < LM_SLICE_ROWS && slice->text.size < SLICE_BYTES) {
    if (!lm_step(stream->connection, stream->rows, error)) {
      stream->rows = NULL;
      return error->code == LM_OK;
    }
    lm_span text;
    if (!lm_column_text(stream->rows, TEXT_COLUMN, &text, error)) {
      return false;
    }
    size_t row = slice->count;
    slice->rowids[row] = sqlite3_column_int64(stream->rows, ROWID_COLUMN);
    *bytes += text.size;
    if (LM_UNLIKELY(text.size > HUGE_VALUE_BYTES)) {
      slice->scored = score_slice(stream, slice, 0, error) &&
                      score_texts(stream, 0, &text, 1, &slice->totals[row], error);
      slice->count++;
      return slice->scored;
    }
    slice->sizes[row] = (uint32_t)text.size;
    slice->count++;
    if (!lm_buffer_append(&slice->text, text.data, text.size, error)) {
      return false;
    }
  }
  return true;
}

static bool read_batch(lm_stream *stream, batch *rows, lm_error *error) {
  rows->count = 0;
  size_t bytes = 0;
  while (stream->rows != NULL && rows->count < stream->wanted_slices && bytes < BATCH_BYTES) {
    lm_slice **slice = &rows->slices[rows->count];
    if (*slice == NULL) {
      *slice = lm_allocate(1, sizeof **slice, error);
    }
    if (*slice == NULL || !read_slice(stream, *slice, &bytes, error)) {
      return false;
    }
    rows->count += (*slice)->count > 0;
  }
  stream->wanted_slices = lm_min(2 * stream->wanted_slices, stream->most_slices);
  return true;
}

// Reads into the batch that has been emitted, and exchanges it for the one that was being scored.
static bool advance(lm_stream *stream, lm_error *error) {
  if (!read_batch(stream, &stream->ready, error) || !finish_scoring(stream, error)) {
    return false;
  }
  batch read = stream->ready;
  stream->ready = stream->scoring;
  stream->scoring = read;
  stream->next_slice = 0;
  return start_scoring(stream, error);
}

const lm_slice *lm_stream_next(lm_stream *stream, lm_error *error) {
  while (stream->next_slice >= stream->ready.count) {
    if (stream->rows == NULL && stream->scoring.count == 0) {
      return NULL;
    }
    if (!advance(stream, error)) {
      drop_work(stream);
      return NULL;
    }
  }
  return stream->ready.slices[stream->next_slice++];
}
