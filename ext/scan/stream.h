// Scores the rows of a statement on all cores, and hands the results back in order.
//
// Rows are copied into batches. While the workers score one batch, the caller's thread emits the
// batch before it and reads the batch after it, and then joins the scoring. Batches start small and
// double, so a scan that is cut short has done little in vain. Their size has a bound.
#ifndef LM_SCAN_STREAM_H
#define LM_SCAN_STREAM_H

#include "ext/host/statements.h"
#include "ext/score/scorer.h"

enum { LM_SLICE_ROWS = 256 };

// Consecutive rows that one worker scores at a time.
typedef struct lm_slice {
  size_t count;
  int64_t rowids[LM_SLICE_ROWS];
  lm_totals totals[LM_SLICE_ROWS];

  // The rest is private to the stream.
  bool scored;
  uint32_t sizes[LM_SLICE_ROWS];
  lm_buffer text;
} lm_slice;

typedef struct lm_stream lm_stream;

// Borrows `model`. `flags` are the scorer's, and `threads` is the option's value.
lm_stream *lm_stream_create(lm_connection *connection, const lm_model *model, unsigned flags,
                            unsigned threads, lm_error *error);

// Stops and joins the workers. NULL is fine.
void lm_stream_destroy(lm_stream *stream);

// Drops what is under way, and begins on `rows`: a statement that is bound and reset, selects a
// text and a rowid, and outlives the pass.
void lm_stream_start(lm_stream *stream, sqlite3_stmt *rows);

// Returns the next rows, at least one, which are valid until the next call. NULL is the end or a
// failure, as `error` tells.
const lm_slice *lm_stream_next(lm_stream *stream, lm_error *error);

#endif
