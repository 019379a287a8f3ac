#include "builder/image/rows.h"

#include <stdlib.h>

#include "builder/image/walk.h"

typedef enum selection { WHOLE_ORDER, ONE_NGRAM, ONE_CONTEXT } selection;

struct lm_rows {
  const lm_image *image;
  selection kind;
  unsigned n;
  size_t limit;
  uint32_t words[LM_MAX_ORDER]; // Of the n-gram or the context.
  uint64_t at;                  // Of the n-gram.
  lm_buffer successors;         // Of the context.
  lm_inverse inverse;
};

lm_rows *lm_rows_create(const lm_image *image, lm_error *error) {
  lm_rows *rows = lm_allocate(1, sizeof *rows, error);
  if (rows != NULL) {
    rows->image = image;
  }
  return rows;
}

void lm_rows_destroy(lm_rows *rows) {
  if (rows != NULL) {
    lm_buffer_free(&rows->successors);
    lm_inverse_free(&rows->inverse);
    lm_free(rows);
  }
}

bool lm_rows_select_order(lm_rows *rows, int64_t n, lm_poll poll, void *context, lm_error *error) {
  const lm_image *image = rows->image;
  rows->kind = WHOLE_ORDER;
  rows->limit = 0;
  if (n < 1 || n > image->order) {
    return true;
  }
  rows->n = (unsigned)n;
  if (!lm_inverse_extend(&rows->inverse, image, rows->n, poll, context, error)) {
    return false;
  }
  rows->limit = n == 1 ? image->vocabulary.count : rows->inverse.orders[n].count;
  return true;
}

// Looks up the words of `text`. Returns how many, or 0 if one is unknown or they are over `most`.
static unsigned find_words(lm_rows *rows, lm_span text, unsigned most) {
  for (unsigned count = 0; count < most && text.size > 0; count++) {
    const char *space = memchr(text.data, ' ', text.size);
    size_t size = space == NULL ? text.size : (size_t)(space - text.data);
    rows->words[count] = lm_vocabulary_find(&rows->image->vocabulary, (lm_span){text.data, size});
    if (rows->words[count] == LM_NO_WORD) {
      break;
    }
    if (space == NULL) {
      return count + 1;
    }
    text = (lm_span){space + 1, text.size - size - 1};
  }
  return 0;
}

void lm_rows_select_ngram(lm_rows *rows, lm_span ngram) {
  uint64_t at[LM_MAX_ORDER + 1] = {0};
  rows->kind = ONE_NGRAM;
  rows->n = find_words(rows, ngram, rows->image->order);
  rows->limit = rows->n > 0 && lm_image_walk(rows->image, rows->words, rows->n, at) == rows->n;
  rows->at = at[rows->n];
}

static bool keep_successors(void *buffer, const lm_successor *batch, size_t count,
                            lm_error *error) {
  return lm_buffer_append(buffer, batch, count * sizeof *batch, error);
}

static int compare_successors(const void *left, const void *right) {
  return (int)((const lm_successor *)left)->word - (int)((const lm_successor *)right)->word;
}

bool lm_rows_select_context(lm_rows *rows, lm_span context, lm_error *error) {
  if (context.size == 0) {
    return lm_rows_select_order(rows, 1, NULL, NULL, error);
  }
  rows->kind = ONE_CONTEXT;
  rows->limit = 0;
  unsigned count = find_words(rows, context, rows->image->order - 1);
  if (count == 0) {
    return true;
  }
  rows->n = count + 1;
  rows->successors.size = 0;
  if (!lm_image_successors(rows->image, rows->words, count, rows->n, keep_successors,
                           &rows->successors, error)) {
    return false;
  }
  rows->limit = rows->successors.size / sizeof(lm_successor);
  if (rows->limit > 1) {
    qsort(rows->successors.data, rows->limit, sizeof(lm_successor), compare_successors);
  }
  return true;
}

size_t lm_rows_limit(const lm_rows *rows) {
  return rows->limit;
}

// Sets the words of a row, and returns the first bit of its slot if it has one.
static uint64_t read_words(const lm_rows *rows, size_t index, uint32_t *words) {
  unsigned n = rows->n;
  if (rows->kind == WHOLE_ORDER) {
    uint64_t slot = n == 1 ? 0 : rows->inverse.orders[n].nodes[index].slot;
    for (unsigned order = n; order > 1; order--) {
      const lm_inverse_node *node = &rows->inverse.orders[order].nodes[index];
      words[n - order] = node->word;
      index = node->suffix;
    }
    words[n - 1] = (uint32_t)index;
    return slot * rows->image->levels[n].slot_bits;
  }
  memcpy(words, rows->words, n * sizeof *words);
  if (rows->kind == ONE_NGRAM) {
    return rows->at;
  }
  const lm_successor *successor = (const lm_successor *)rows->successors.data + index;
  words[n - 1] = successor->word;
  return successor->at;
}

bool lm_rows_read(const lm_rows *rows, size_t index, lm_row *row) {
  const lm_image *image = rows->image;
  uint64_t at = read_words(rows, index, row->words);
  row->n = rows->n;
  row->id = (int64_t)row->n << 32;
  if (row->n == 1) {
    row->id |= row->words[0];
    row->logprob = image->unigrams[row->words[0]].logprob;
    row->backoff = image->unigrams[row->words[0]].backoff;
    return !image->unknown_added || row->words[0] != image->unknown;
  }
  const lm_level *level = &image->levels[row->n];
  row->id |= (int64_t)(at / level->slot_bits);
  row->logprob = lm_level_logprob(level, at);
  row->backoff = lm_level_backoff(level, at);
  return !lm_level_is_filler(level, at);
}
