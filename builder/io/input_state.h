// What input.c, which makes bytes, shares with lines.c, which makes text of them.
#ifndef LM_IO_INPUT_STATE_H
#define LM_IO_INPUT_STATE_H

#include "builder/io/codec.h"
#include "builder/io/file.h"
#include "builder/io/input.h"

enum { LM_INPUT_HEAD_BYTES = 4096 };

typedef enum lm_encoding {
  LM_ENCODING_UNSEEN,
  LM_ENCODING_BYTES,
  LM_ENCODING_UTF16_LITTLE,
  LM_ENCODING_UTF16_BIG,
} lm_encoding;

struct lm_input {
  lm_task *task;
  char *path;
  lm_file file;
  bool file_ended;
  lm_error failure; // The first one, which every later read repeats.

  lm_compression compression;
  lm_decoder *decoder; // NULL for a plain file.
  bool in_stream;
  char *packed;
  lm_span unpacked; // What the decoder has yet to see of `packed`.

  char head[LM_INPUT_HEAD_BYTES];
  size_t head_size;
  size_t head_read;

  lm_encoding encoding;
  bool line_ends_seen;
  bool lines_end_in_cr;
  bool ended_in_line;
  bool line_too_long;
  lm_buffer units; // UTF-16 that is not converted yet.
  lm_buffer carry; // The start of the next line.
};

// Passes on the outcome of work that reported to `input->failure`.
LM_INLINE bool lm_input_outcome(const lm_input *input, lm_error *error) {
  return input->failure.code == LM_OK ||
         lm_fail(error, input->failure.code, "%s", input->failure.message);
}

#endif
