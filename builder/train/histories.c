#include "builder/train/histories.h"

#include "builder/count/room.h"
#include "builder/train/inspect.h"

// Of the progress; sorting and linking follow.
static const double READING_SHARE = 0.45;
static const double SORTED_SHARE = 0.9;

typedef struct reversal {
  const uint32_t *ids;
  size_t *offsets;
  uint32_t *last; // The last id of the reversed text before its final two.
} reversal;

static size_t count_reversed(void *context, size_t begin, size_t end) {
  const uint32_t *ids = ((const reversal *)context)->ids;
  size_t boundaries = 0;
  for (size_t position = begin; position < end; position++) {
    boundaries += ids[position] == LM_BOUNDARY;
  }
  return end - begin + 2 * boundaries;
}

// A boundary becomes this sentence's </s>, and the boundary and <s> of the one that follows it.
static void write_reversed(void *context, size_t begin, size_t end) {
  const reversal *self = context;
  uint32_t *next = self->last - self->offsets[begin / LM_COUNT_GRAIN];
  for (size_t position = begin; position < end; position++) {
    if (self->ids[position] == LM_BOUNDARY) {
      *next-- = LM_END_ID;
      *next-- = LM_BOUNDARY;
      *next-- = LM_BEGIN_ID;
    } else {
      *next-- = self->ids[position];
    }
  }
}

static bool reverse(lm_task *task, lm_corpus *corpus, lm_error *error) {
  size_t size = corpus->size + 2 * corpus->sentence_count;
  uint32_t *ids = lm_corpus_check_size(size, error) ? lm_allocate(size, sizeof *ids, error) : NULL;
  if (ids == NULL) {
    return false;
  }
  // No sentence follows the last boundary and none precedes the first word: those ends are set
  // here.
  ids[0] = LM_END_ID;
  ids[size - 2] = LM_BEGIN_ID;
  ids[size - 1] = LM_BOUNDARY;
  reversal self = {.ids = corpus->ids, .last = ids + size - 3};
  size_t total = 0;
  self.offsets = lm_scan_ranges(task, corpus->size - 1, count_reversed, &self, &total, error);
  bool done =
      self.offsets != NULL && lm_for_ranges(task, corpus->size - 1, write_reversed, &self, error);
  lm_free(self.offsets);
  lm_free(corpus->ids);
  corpus->ids = ids;
  corpus->size = size;
  return done;
}

typedef struct linker {
  const uint32_t *positions;
  uint32_t *indexes; // By position.
  uint32_t *contexts;
} linker;

static void write_indexes(void *context, size_t begin, size_t end) {
  const linker self = *(const linker *)context;
  for (size_t index = begin; index < end; index++) {
    __builtin_prefetch(&self.indexes[self.positions[lm_min(index + LM_COUNT_PREFETCH, end - 1)]],
                       1);
    self.indexes[self.positions[index]] = (uint32_t)index;
  }
}

static void read_contexts(void *context, size_t begin, size_t end) {
  const linker self = *(const linker *)context;
  const uint32_t *following = self.indexes + 1;
  for (size_t index = begin; index < end; index++) {
    __builtin_prefetch(&following[self.positions[lm_min(index + LM_COUNT_PREFETCH, end - 1)]]);
    self.contexts[index] = following[self.positions[index]];
  }
}

static bool link_contexts(lm_task *task, lm_histories *histories, lm_error *error) {
  size_t count = histories->windows.count;
  histories->contexts = lm_allocate(count, sizeof *histories->contexts, error);
  linker self = {histories->windows.positions,
                 lm_allocate(histories->corpus.size, sizeof *self.indexes, error),
                 histories->contexts};
  bool done = self.contexts != NULL && self.indexes != NULL &&
              lm_for_ranges(task, count, write_indexes, &self, error) &&
              lm_for_ranges(task, count, read_contexts, &self, error);
  lm_free(self.indexes);
  return done;
}

static bool require_words(const lm_corpus *corpus, const lm_input *input, lm_error *error) {
  if (corpus->sentence_count > 0) {
    return true;
  }
  if (input != NULL) {
    return lm_fail(error, LM_INVALID,
                   "the corpus is empty: '%s' holds no words; give a text file with a "
                   "sentence on each line",
                   lm_input_path(input));
  }
  return lm_fail(error, LM_INVALID,
                 "the corpus is empty: no row holds a word; check content= and column=");
}

bool lm_histories_read(lm_task *task, lm_corpus_source source, unsigned order, double progress,
                       lm_histories *histories, lm_error *error) {
  *histories = (lm_histories){0};
  lm_corpus *corpus = &histories->corpus;
  const lm_span reserved[] = {
      {"<UNK>", sizeof "<UNK>" - 1}, LM_UNKNOWN_WORD, LM_BEGIN_WORD, LM_END_WORD};
  source.split_flags = LM_SPLIT_LINES;
  source.reserved = reserved;
  source.reserved_count = LM_COUNT_OF(reserved);
  lm_task_phase(task, "read");
  lm_task_window(task, 0, READING_SHARE * progress);
  if (!lm_corpus_read(task, &source, corpus, error) ||
      !require_words(corpus, source.input, error)) {
    return false;
  }
  lm_free(corpus->document_starts);
  corpus->document_starts = NULL;
  lm_task_phase(task, "sort");
  lm_task_window(task, READING_SHARE * progress, SORTED_SHARE * progress);
  return lm_inspect_words(task, corpus, error) && reverse(task, corpus, error) &&
         lm_windows_sort(task, corpus, order, &histories->windows, error) &&
         link_contexts(task, histories, error);
}

void lm_histories_free(lm_histories *histories) {
  lm_corpus_free(&histories->corpus);
  lm_windows_free(&histories->windows);
  lm_free(histories->contexts);
  histories->contexts = NULL;
}
