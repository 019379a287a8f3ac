// Writes a model as ARPA text. Workers format and compress a round of pieces, each on its own,
// while the driver writes out the round before.
#include <inttypes.h>
#include <stdio.h>

#include "builder/arpa/arpa.h"
#include "builder/arpa/decimal.h"
#include "builder/image/rows.h"

enum {
  PIECE_FIELDS = 1 << 17, // Makes about 1 MB of text.
  PIECES_PER_THREAD = 4,
  LONGEST_TEXT = 1 << 21, // Long words make a piece that is compressed in parts of this size.
  GROUP_ROWS = 32,        // Rows are read so many at a time, so that their cache misses overlap.
  LINE_SIZE = 64,
};

static const float USUAL_UNKNOWN_LOGPROB = -100;

typedef struct piece {
  lm_buffer bytes; // As they go into the file.
  uint64_t rows;
} piece;

typedef struct scratch {
  lm_buffer text;
  lm_buffer packed;
} scratch;

typedef struct writer {
  lm_task *task;
  const lm_image *image;
  lm_output *output;
  lm_rows *rows;
  scratch *scratches;
  size_t round_size; // In pieces.
  piece *pieces;     // Two rounds.
  uint64_t all_rows;
  uint64_t written_rows;

  // The round that the workers are making.
  piece *round;
  size_t first_row;
  size_t piece_rows;
} writer;

static bool format_row(const lm_vocabulary *vocabulary, const lm_row *row, lm_buffer *text,
                       lm_error *error) {
  lm_span words[LM_MAX_ORDER];
  size_t most = 2 * (size_t)(LM_DECIMAL_SIZE + 1) + LM_KEY_BYTES;
  for (unsigned index = 0; index < row->n; index++) {
    words[index] = lm_vocabulary_word(vocabulary, row->words[index]);
    most += words[index].size + 1;
  }
  if (!lm_buffer_reserve(text, most, error)) {
    return false;
  }
  char *next = lm_decimal_write(text->data + text->size, row->logprob);
  for (unsigned index = 0; index < row->n; index++) {
    *next++ = index == 0 ? '\t' : ' ';
    // A short word lies in its key, and a copy of a fixed size is faster.
    if (words[index].size > 0 && words[index].size < LM_KEY_BYTES) {
      memcpy(next, words[index].data, LM_KEY_BYTES);
    } else {
      memcpy(next, words[index].data, words[index].size);
    }
    next += words[index].size;
  }
  if (row->backoff != 0) {
    *next++ = '\t';
    next = lm_decimal_write(next, row->backoff);
  }
  *next++ = '\n';
  text->size = (size_t)(next - text->data);
  return true;
}

// Moves the worker's text, compressed, to the end of a piece.
static bool pack_text(const writer *work, scratch *own, piece *made, lm_error *error) {
  lm_span text = {own->text.data, own->text.size};
  own->text.size = 0;
  return text.size == 0 ||
         (lm_compress(lm_output_compression(work->output), text, &own->packed, error) &&
          lm_buffer_append(&made->bytes, own->packed.data, own->packed.size, error));
}

static size_t read_group(const writer *work, size_t begin, size_t end, lm_row *rows) {
  size_t count = 0;
  for (size_t index = begin; index < end; index++) {
    count += lm_rows_read(work->rows, index, &rows[count]);
  }
  for (size_t index = 0; index < count; index++) {
    for (unsigned word = 0; word < rows[index].n; word++) {
      __builtin_prefetch(&work->image->vocabulary.keys[rows[index].words[word]]);
    }
  }
  return count;
}

static bool make_piece(void *context, size_t item, unsigned worker, lm_error *error) {
  const writer *work = context;
  // Neighbouring pieces and scratches share cache lines, so the work is done on copies.
  piece made = {.bytes = work->round[item].bytes};
  scratch own = work->scratches[worker];
  made.bytes.size = 0;
  bool plain = lm_output_compression(work->output) == LM_PLAIN;
  size_t begin = work->first_row + item * work->piece_rows;
  size_t end = lm_min(begin + work->piece_rows, lm_rows_limit(work->rows));
  bool done = true;
  for (; done && begin < end; begin += GROUP_ROWS) {
    lm_row rows[GROUP_ROWS];
    size_t count = read_group(work, begin, lm_min(begin + GROUP_ROWS, end), rows);
    for (size_t index = 0; done && index < count; index++) {
      done = format_row(&work->image->vocabulary, &rows[index], plain ? &made.bytes : &own.text,
                        error) &&
             (own.text.size < LONGEST_TEXT || pack_text(work, &own, &made, error));
    }
    made.rows += count;
    done = done && lm_task_check(work->task, error);
  }
  done = done && pack_text(work, &own, &made, error);
  work->round[item] = made;
  work->scratches[worker] = own;
  return done;
}

static bool write_round(writer *work, const piece *round, size_t count, lm_error *error) {
  for (const piece *next = round; next < round + count; next++) {
    if (!lm_output_write_packed(work->output, (lm_span){next->bytes.data, next->bytes.size},
                                error)) {
      return false;
    }
    work->written_rows += next->rows;
    lm_task_progress(work->task, (double)work->written_rows / (double)(work->all_rows + 1));
  }
  return true;
}

static bool write_rows(writer *work, unsigned order, lm_error *error) {
  work->piece_rows = PIECE_FIELDS / (order + 2);
  size_t pieces = lm_pieces(lm_rows_limit(work->rows), work->piece_rows);
  piece *ready = work->pieces;
  size_t ready_count = 0;
  for (size_t first = 0; first < pieces; first += work->round_size) {
    size_t count = lm_min(work->round_size, pieces - first);
    work->round = ready == work->pieces ? work->pieces + work->round_size : work->pieces;
    work->first_row = first * work->piece_rows;
    if (!lm_parallel_start(work->task, count, make_piece, work, error)) {
      return false;
    }
    bool written = write_round(work, ready, ready_count, error);
    if (!written) {
      lm_parallel_stop(work->task);
    }
    if (!lm_parallel_finish(work->task, error) || !written) {
      return false;
    }
    ready = work->round;
    ready_count = count;
  }
  return write_round(work, ready, ready_count, error);
}

static bool write_text(const writer *work, const char *text, lm_error *error) {
  return lm_output_write(work->output, (lm_span){text, strlen(text)}, error);
}

static bool poll_task(void *task, lm_error *error) {
  return lm_task_check(task, error);
}

static bool write_section(writer *work, unsigned order, lm_error *error) {
  char mark[LINE_SIZE];
  (void)snprintf(mark, sizeof mark, "\n\\%u-grams:\n", order);
  uint64_t expected = work->written_rows + work->image->summary.ngrams[order - 1];
  return write_text(work, mark, error) &&
         lm_rows_select_order(work->rows, order, poll_task, work->task, error) &&
         write_rows(work, order, error) &&
         (work->written_rows == expected ||
          lm_container_damaged(&lm_model_kind, "its n-grams are not as many as it says", error));
}

static bool write_model(writer *work, lm_error *error) {
  const lm_image *image = work->image;
  bool done = write_text(work, "\\data\\\n", error);
  for (unsigned order = 1; done && order <= image->order; order++) {
    char line[LINE_SIZE];
    (void)snprintf(line, sizeof line, "ngram %u=%" PRIu64 "\n", order,
                   image->summary.ngrams[order - 1]);
    work->all_rows += image->summary.ngrams[order - 1];
    done = write_text(work, line, error);
  }
  for (unsigned order = 1; done && order <= image->order; order++) {
    done = write_section(work, order, error);
  }
  return done && write_text(work, "\n\\end\\\n", error);
}

// Warns of all that the text will not say of the model.
static void warn_of_losses(lm_task *task, const lm_image *image) {
  const lm_text_settings *text = &image->text;
  if (text->tokenize != LM_TOKENIZE_SPACE || text->normalize != LM_NORMALIZE_NONE ||
      text->sentencepiece.size > 0) {
    lm_task_warn(task, "ARPA cannot carry the text settings (tokenize=, normalize=, "
                       "sentencepiece=); give them again when you load the export");
  }
  if (image->unknown_added && image->unigrams[image->unknown].logprob != USUAL_UNKNOWN_LOGPROB) {
    lm_task_warn(task, "ARPA cannot carry unk_logprob=; give it again when you load the export");
  }
}

bool lm_arpa_write(lm_task *task, const lm_image *image, lm_output *output, lm_error *error) {
  size_t threads = lm_task_threads(task);
  writer work = {
      .task = task, .image = image, .output = output, .round_size = threads * PIECES_PER_THREAD};
  lm_task_phase(task, "write");
  work.rows = lm_rows_create(image, error);
  work.scratches = lm_allocate(threads, sizeof(scratch), error);
  work.pieces = lm_allocate(2 * work.round_size, sizeof(piece), error);
  bool done = work.rows != NULL && work.scratches != NULL && work.pieces != NULL &&
              write_model(&work, error);
  if (done) {
    warn_of_losses(task, image);
    lm_task_progress(task, 1);
  }
  for (size_t index = 0; work.scratches != NULL && index < threads; index++) {
    lm_buffer_free(&work.scratches[index].text);
    lm_buffer_free(&work.scratches[index].packed);
  }
  for (size_t index = 0; work.pieces != NULL && index < 2 * work.round_size; index++) {
    lm_buffer_free(&work.pieces[index].bytes);
  }
  lm_free(work.scratches);
  lm_free(work.pieces);
  lm_rows_destroy(work.rows);
  return done;
}
