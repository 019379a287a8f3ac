// Streams a file or a named pipe, plain or compressed with gzip, bzip2, xz or zstd. The compression
// is told by content. One thread at a time may use an input. After a failure, every read fails
// alike.
#ifndef LM_IO_INPUT_H
#define LM_IO_INPUT_H

#include "builder/base/memory.h"
#include "builder/base/task.h"

typedef struct lm_input lm_input;

// Never blocks past the cancelling of `task`, which the input borrows. Errors name the path.
lm_input *lm_input_open(const char *path, lm_task *task, lm_error *error);
void lm_input_close(lm_input *input);

const char *lm_input_path(const lm_input *input);

// The first decompressed bytes, 4096 unless the input is shorter. They are still to be read.
lm_span lm_input_head(const lm_input *input);

// How much of the file has been read, from 0 to 1; a guess for a pipe.
double lm_input_progress(const lm_input *input);

// Reads up to `capacity` decompressed bytes as they are. `*size` is 0 only at the end.
bool lm_input_read(lm_input *input, char *bytes, size_t capacity, size_t *size, lm_error *error);

enum { LM_LINES_PADDING = 128, LM_MAX_LINE_BYTES = 1 << 27 };

// Reads the input as text instead: UTF-16 with a byte-order mark becomes UTF-8, and a leading mark
// is dropped. Replaces the contents of `lines` with about `wanted` bytes of whole lines, each ended
// by LF, with LM_LINES_PADDING readable bytes after them. `lines->size` is 0 only at the end.
// CR becomes LF in a file whose lines end in CR alone, and is kept in any other.
bool lm_input_read_lines(lm_input *input, size_t wanted, lm_buffer *lines, lm_error *error);

// The part of a file that lm_input_claim_lines left to be read.
typedef struct lm_claim {
  uint64_t offset;
  size_t size;
} lm_claim;

// lm_input_read_lines in two halves, for workers that share an input under a lock. Only the first
// half needs the lock, and for a plain file the second does nearly all the work.
bool lm_input_claim_lines(lm_input *input, size_t wanted, lm_buffer *lines, lm_claim *claim,
                          lm_error *error);
bool lm_input_fetch_lines(const lm_input *input, lm_claim claim, lm_buffer *lines, lm_error *error);

// Whether the last line has been read, and had no line end in the file.
bool lm_input_ended_in_line(const lm_input *input);

// Whether reading failed because the next line is over LM_MAX_LINE_BYTES.
bool lm_input_line_too_long(const lm_input *input);

#endif
