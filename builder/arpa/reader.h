// What the parts of the ARPA reader share: the place in the file, and a function for each part of
// it.
#ifndef LM_ARPA_READER_H
#define LM_ARPA_READER_H

#include "builder/arpa/entries.h"
#include "builder/io/input.h"

enum { LM_ARPA_BLOCK_BYTES = 1 << 19 };

typedef struct lm_reader {
  lm_task *task;
  lm_input *input;
  lm_compiler *compiler;
  lm_buffer held;                     // Lines that have come from the input.
  lm_passage rest;                    // Those of them that are not read yet.
  bool held_cut;                      // The last of them is the file's last, and had no line end.
  uint64_t claimed[LM_MAX_ORDER + 1]; // By the header, for each order.
  uint64_t found[LM_MAX_ORDER + 1];
} lm_reader;

// --- The place in the file ---

// Makes `rest` hold some lines. It stays empty at the end of the input.
bool lm_reader_fill(lm_reader *reader, lm_error *error);

// Replaces the input's error about a line that is too long with one that gives its number.
void lm_reader_blame_long_line(const lm_reader *reader, uint64_t line, lm_error *error);

// Splits the first line of `rest`, which is not empty, and returns its size.
size_t lm_reader_peek(const lm_reader *reader, lm_fields *fields);

// Goes past the first `size` bytes of `rest`, which are `lines` lines.
void lm_reader_skip(lm_reader *reader, size_t size, size_t lines);

// The size of `text` without its last line. That of a cut file is not worth an error of its own.
size_t lm_without_last_line(lm_span text);

// Whether a field is `word`, which is in lower case, in any case.
bool lm_field_is(const lm_fields *fields, size_t index, const char *word);

// --- The parts of the file. Each stops before the next mark, or at the end of the input. ---

// Reads the preamble, the data mark and the counts.
bool lm_read_header(lm_reader *reader, lm_error *error);

bool lm_read_unigrams(lm_reader *reader, lm_error *error);

// Feeds a section to the compiler's open order, in parallel.
bool lm_read_ngrams(lm_reader *reader, unsigned order, lm_error *error);

#endif
