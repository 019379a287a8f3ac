// Lists the n-grams of an image: those of the source, never the nodes that the compiler added.
// Their sequence depends only on the source and the options. A damaged image gives wrong rows or an
// error, in bounded time.
#ifndef LM_IMAGE_ROWS_H
#define LM_IMAGE_ROWS_H

#include "builder/image/inverse.h"

typedef struct lm_row {
  int64_t id; // Positive, unique in the image, and the same however the row was found.
  unsigned n;
  uint32_t words[LM_MAX_ORDER]; // Ids in the image's vocabulary, oldest first.
  float logprob;
  float backoff;
} lm_row;

// A selection of rows, for one thread. It borrows the image.
typedef struct lm_rows lm_rows;

lm_rows *lm_rows_create(const lm_image *image, lm_error *error);
void lm_rows_destroy(lm_rows *rows);

// Selects all rows of order `n`, which may be any number. This inverts the double arrays up to that
// order, at about 16 bytes an n-gram, and keeps the result for later calls. `poll` may be NULL.
bool lm_rows_select_order(lm_rows *rows, int64_t n, lm_poll poll, void *context, lm_error *error);

// Selects the row, if any, whose words joined by single spaces are `ngram`.
void lm_rows_select_ngram(lm_rows *rows, lm_span ngram);

// Selects the rows whose words but the last, joined by single spaces, are `context`.
bool lm_rows_select_context(lm_rows *rows, lm_span context, lm_error *error);

// The selection is numbered from 0 up to this, with gaps.
size_t lm_rows_limit(const lm_rows *rows);

// Reads row `index`, or returns false for a gap. Threads may read one selection at once.
bool lm_rows_read(const lm_rows *rows, size_t index, lm_row *row);

#endif
