// Reads a section of n-grams in parallel. A worker takes a block of lines through four steps:
//
//   claim   Under a lock, it takes the next block and its number. A compressed file is read here.
//   survey  It reads the block from a plain file, counts its lines and looks for a mark.
//   settle  In the blocks' order, it learns its first line's number and whether the section has
//           already ended. Text from the mark on is kept for the next section.
//   parse   It parses the entries and hands them to the compiler.
#include <stdatomic.h>

#include "builder/arpa/reader.h"

typedef struct scratch {
  lm_buffer lines;
  lm_buffer arrays;
} scratch;

typedef struct block {
  uint64_t number;
  lm_span text;
  lm_passage entries; // The part of `text` that is in the section.
  bool marked;
  bool cut;
  bool too_long;
  bool input_failed; // The input will say so again, so that the failure can wait for its place.
} block;

typedef struct section {
  lm_reader *reader;
  unsigned order;
  scratch *scratches;
  atomic_bool ended;
  atomic_uint_fast64_t found;

  uv_mutex_t input_lock; // Guards the input, the reader's `rest.text` and `claimed`.
  uint64_t claimed;

  uv_mutex_t turn_lock; // Guards all below. Neither lock is taken under the other.
  uv_cond_t turn_passed;
  uint64_t turn;
  uint64_t next_line;
  lm_buffer later; // The text that was read beyond the section.
  uint64_t failed_block;
  lm_error failure;
} section;

static bool claim_block(section *work, lm_buffer *lines, block *claimed, lm_error *error) {
  lm_reader *reader = work->reader;
  lm_claim claim = {0};
  uv_mutex_lock(&work->input_lock);
  double began = lm_now();
  claimed->number = work->claimed++;
  bool held = reader->rest.text.size > 0;
  if (held) {
    claimed->text = reader->rest.text;
    claimed->cut = reader->held_cut;
    reader->rest.text.size = 0;
  } else {
    claimed->input_failed =
        !lm_input_claim_lines(reader->input, LM_ARPA_BLOCK_BYTES, lines, &claim, error);
    claimed->cut = lm_input_ended_in_line(reader->input);
    claimed->too_long = lm_input_line_too_long(reader->input);
  }
  double progress = lm_input_progress(reader->input);
  double seconds = lm_now() - began;
  uv_mutex_unlock(&work->input_lock);
  lm_task_add_serial(reader->task, seconds);
  lm_task_progress(reader->task, progress);
  if (claimed->input_failed || !lm_input_fetch_lines(reader->input, claim, lines, error)) {
    return false;
  }
  if (!held && lines->size > 0) {
    claimed->text = (lm_span){lines->data, lines->size};
  }
  return true;
}

// Keeps the error of the earliest block, which is the same whatever the threads do. Called with the
// turn's lock held.
static void record_failure(section *work, const block *failed, const lm_error *error) {
  if (failed->number < work->failed_block) {
    work->failed_block = failed->number;
    work->failure = *error;
  }
  atomic_store(&work->ended, true);
}

static void settle_block(section *work, block *current, lm_error *error) {
  uv_mutex_lock(&work->turn_lock);
  while (work->turn != current->number) {
    uv_cond_wait(&work->turn_passed, &work->turn_lock);
  }
  bool beyond = work->later.size > 0;
  if (beyond) {
    current->entries.text.size = 0;
    current->entries.line_count = 0;
  }
  current->entries.first_line = work->next_line;
  work->next_line += current->entries.line_count;
  size_t used = current->entries.text.size;
  if (current->too_long) {
    lm_reader_blame_long_line(work->reader, current->entries.first_line, error);
  }
  if (error->code == LM_OK) {
    (void)lm_buffer_append(&work->later, current->text.data + used, current->text.size - used,
                           error);
  }
  if (error->code != LM_OK && !(beyond && current->input_failed)) {
    record_failure(work, current, error);
  }
  if (current->marked || current->text.size == 0) {
    atomic_store(&work->ended, true);
  }
  work->turn++;
  uv_cond_broadcast(&work->turn_passed);
  uv_mutex_unlock(&work->turn_lock);
}

static bool parse_block(section *work, block *current, unsigned worker, lm_error *error) {
  lm_compiler *compiler = work->reader->compiler;
  if (current->cut && !current->marked) {
    current->entries.text.size = lm_without_last_line(current->entries.text);
  }
  lm_ngram_batch batch = {.sequence = current->number};
  if (!lm_entries_parse(&current->entries, work->order, lm_compiler_vocabulary(compiler),
                        &work->scratches[worker].arrays, &batch, error)) {
    return false;
  }
  atomic_fetch_add(&work->found, batch.count);
  return batch.count == 0 || lm_compiler_add(compiler, &batch, worker, error);
}

// Never fails as an item: items and blocks are numbered under different locks, so the lowest failed
// item need not hold the earliest line.
static bool read_block(void *context, size_t item, unsigned worker, lm_error *item_error) {
  (void)item;
  (void)item_error;
  section *work = context;
  if (!atomic_load(&work->ended)) {
    lm_error error = {.code = LM_OK};
    block current = {.text = {"", 0}};
    bool claimed = claim_block(work, &work->scratches[worker].lines, &current, &error);
    current.entries = (lm_passage){.path = work->reader->rest.path, .text = current.text};
    current.marked = lm_passage_cut_at_mark(&current.entries);
    settle_block(work, &current, &error);
    if (claimed && current.entries.text.size > 0 && !parse_block(work, &current, worker, &error)) {
      uv_mutex_lock(&work->turn_lock);
      record_failure(work, &current, &error);
      uv_mutex_unlock(&work->turn_lock);
    }
  }
  if (atomic_load(&work->ended)) {
    lm_parallel_stop(work->reader->task);
  }
  return true;
}

static bool read_blocks(section *work, lm_error *error) {
  lm_reader *reader = work->reader;
  // The driver takes the first block alone, so that a small model starts no thread.
  if (!read_block(work, 0, 0, error) ||
      (!atomic_load(&work->ended) &&
       !lm_parallel(reader->task, SIZE_MAX, read_block, work, error))) {
    return false;
  }
  if (work->failure.code != LM_OK) {
    return lm_fail(error, work->failure.code, "%s", work->failure.message);
  }
  if (!lm_buffer_reserve(&work->later, LM_LINES_PADDING, error)) {
    return false;
  }
  lm_buffer_free(&reader->held);
  reader->held = work->later;
  work->later = (lm_buffer){0};
  reader->rest.text = (lm_span){reader->held.data, reader->held.size};
  reader->rest.first_line = work->next_line;
  reader->held_cut = lm_input_ended_in_line(reader->input);
  reader->found[work->order] = atomic_load(&work->found);
  return true;
}

bool lm_read_ngrams(lm_reader *reader, unsigned order, lm_error *error) {
  section work = {.reader = reader,
                  .order = order,
                  .next_line = reader->rest.first_line,
                  .failed_block = UINT64_MAX};
  // These take no resource on the systems that we support, so a failure leaves nothing to undo.
  if (uv_mutex_init(&work.input_lock) != 0 || uv_mutex_init(&work.turn_lock) != 0 ||
      uv_cond_init(&work.turn_passed) != 0) {
    return lm_fail(error, LM_SYSTEM, "cannot make a lock for reading; try again later");
  }
  unsigned threads = lm_task_threads(reader->task);
  work.scratches = lm_allocate(threads, sizeof(scratch), error);
  bool done = work.scratches != NULL && read_blocks(&work, error);
  for (unsigned worker = 0; work.scratches != NULL && worker < threads; worker++) {
    lm_buffer_free(&work.scratches[worker].lines);
    lm_buffer_free(&work.scratches[worker].arrays);
  }
  lm_free(work.scratches);
  lm_buffer_free(&work.later);
  uv_cond_destroy(&work.turn_passed);
  uv_mutex_destroy(&work.turn_lock);
  uv_mutex_destroy(&work.input_lock);
  return done;
}
