// Checks the counting engine on a generated corpus against plain code: the ids must spell the text
// and go by count, and the windows must be those that qsort and a word-by-word comparison give.
//
//   count SEED DOCUMENTS VOCABULARY ORDER THREADS
#include <stdio.h>
#include <stdlib.h>

#include "builder/count/windows.h"

enum { LONGEST_DOCUMENT = 40, WORD_SIZE = 64 };

static uint64_t random_state;
static const uint32_t *sorted_ids;
static unsigned sorted_order;

static uint32_t random_below(uint32_t limit) {
  random_state = random_state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
  return (uint32_t)((random_state >> 32) * limit >> 32);
}

static void require(bool condition, const char *what) {
  if (!condition) {
    (void)fprintf(stderr, "wrong: %s\n", what);
    exit(1);
  }
}

// A skewed choice. Some words are too long for a key, and one is reserved.
static lm_span random_word(uint32_t vocabulary, char *word) {
  uint32_t number = random_below(1 + random_below(1 + random_below(vocabulary)));
  const char *prefix = number % 7 == 6 ? "a-rather-long-word-" : "w";
  return (lm_span){word, (size_t)snprintf(word, WORD_SIZE, "%s%u", prefix, number)};
}

static bool equal(lm_span left, lm_span right) {
  return left.size == right.size && memcmp(left.data, right.data, left.size) == 0;
}

static const lm_span RESERVED = {"w3", 2};

// Makes the next document. With a corpus, checks its ids from `position` on and returns their end.
static size_t next_document(uint32_t vocabulary, lm_buffer *text, const lm_corpus *corpus,
                            size_t position) {
  lm_error error = {0};
  size_t sentence_start = position;
  text->size = 0;
  for (uint32_t left = random_below(LONGEST_DOCUMENT); left > 0; left--) {
    char storage[WORD_SIZE];
    lm_span word = random_word(vocabulary, storage);
    bool line_ends = random_below(16) == 0 || left == 1;
    require(lm_buffer_append(text, word.data, word.size, &error) &&
                lm_buffer_append(text, line_ends ? "\n" : " ", 1, &error),
            error.message);
    if (corpus != NULL && !equal(word, RESERVED)) {
      require(equal(word, lm_vocabulary_word(&corpus->words.view, corpus->ids[position++])), "id");
    }
    if (line_ends && position > sentence_start) {
      require(corpus->ids[position++] == LM_BOUNDARY, "boundary");
      sentence_start = position;
    }
  }
  return position;
}

static void check_id_order(const lm_corpus *corpus) {
  size_t *counts = calloc(corpus->words.view.count, sizeof *counts);
  size_t *firsts = calloc(corpus->words.view.count, sizeof *firsts);
  require(counts != NULL && firsts != NULL, "memory");
  for (size_t position = corpus->size; position-- > 0;) {
    counts[corpus->ids[position]]++;
    firsts[corpus->ids[position]] = position;
  }
  require(counts[LM_BOUNDARY] == corpus->sentence_count && counts[1] == 0, "special counts");
  for (uint32_t id = 3; id < corpus->words.view.count; id++) {
    require(counts[id - 1] > counts[id] ||
                (counts[id - 1] == counts[id] && firsts[id - 1] < firsts[id]),
            "order of ids");
  }
  free(counts);
  free(firsts);
}

static unsigned common_words(uint32_t left, uint32_t right) {
  unsigned words = 0;
  while (words < sorted_order && sorted_ids[left + words] == sorted_ids[right + words] &&
         sorted_ids[left + words] != LM_BOUNDARY) {
    words++;
  }
  return words;
}

static int compare_windows(const void *left_cell, const void *right_cell) {
  uint32_t left = lm_load32(left_cell);
  uint32_t right = lm_load32(right_cell);
  unsigned words = common_words(left, right);
  if (words < sorted_order && sorted_ids[left + words] != sorted_ids[right + words]) {
    return sorted_ids[left + words] < sorted_ids[right + words] ? -1 : 1;
  }
  return left < right ? -1 : 1;
}

static void check_windows(const lm_corpus *corpus, const lm_windows *windows) {
  uint32_t *positions = calloc(corpus->size + 1, sizeof *positions);
  require(positions != NULL, "memory");
  size_t count = 0;
  for (uint32_t position = 0; position < corpus->size; position++) {
    if (corpus->ids[position] != LM_BOUNDARY) {
      positions[count++] = position;
    }
  }
  sorted_ids = corpus->ids;
  qsort(positions, count, sizeof *positions, compare_windows);
  require(count == windows->count && windows->shared[count] == 0, "count of windows");
  for (size_t index = 0; index < count; index++) {
    uint32_t position = positions[index];
    require(windows->positions[index] == position, "position");
    require(windows->lengths[index] == common_words(position, position), "length");
    require(windows->shared[index] ==
                (index > 0 ? common_words(positions[index - 1], position) : 0),
            "shared words");
  }
  free(positions);
}

int main(int count, char **arguments) {
  require(count == 6, "arguments");
  uint64_t seed = strtoull(arguments[1], NULL, 10);
  size_t document_count = strtoull(arguments[2], NULL, 10);
  uint32_t vocabulary = (uint32_t)strtoul(arguments[3], NULL, 10);
  sorted_order = (unsigned)strtoul(arguments[4], NULL, 10);
  lm_error error = {0};
  lm_task *task = lm_task_create((unsigned)strtoul(arguments[5], NULL, 10), &error);
  require(task != NULL, error.message);

  lm_documents documents = {0};
  lm_buffer text = {0};
  random_state = seed;
  for (size_t document = 0; document < document_count; document++) {
    next_document(vocabulary, &text, NULL, 0);
    require(lm_documents_add(&documents, (lm_span){text.data, text.size}, &error), error.message);
  }
  lm_text_settings settings = {0};
  lm_corpus_source source = {&documents, NULL, &settings, LM_SPLIT_LINES, &RESERVED, 1};
  lm_corpus corpus;
  require(lm_corpus_read(task, &source, &corpus, &error), error.message);

  random_state = seed;
  size_t position = 0;
  require(corpus.document_count == document_count, "count of documents");
  for (size_t document = 0; document < document_count; document++) {
    require(corpus.document_starts[document] == position, "start of a document");
    position = next_document(vocabulary, &text, &corpus, position);
  }
  require(corpus.size == position && corpus.document_starts[document_count] == position, "size");
  check_id_order(&corpus);

  lm_windows windows;
  require(lm_windows_sort(task, &corpus, sorted_order, &windows, &error), error.message);
  check_windows(&corpus, &windows);
  lm_windows_free(&windows);
  lm_corpus_free(&corpus);
  lm_buffer_free(&text);
  lm_task_destroy(task);
  return puts("ok") < 0;
}
