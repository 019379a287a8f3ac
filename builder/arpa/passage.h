// A stretch of an ARPA file, and errors that point into it.
#ifndef LM_ARPA_PASSAGE_H
#define LM_ARPA_PASSAGE_H

#include "builder/base/basics.h"
#include "builder/base/error.h"

// A run of whole lines, with LM_LINES_PADDING readable bytes after it.
typedef struct lm_passage {
  const char *path;
  uint64_t first_line; // Counted from 1.
  lm_span text;
  size_t line_count;
} lm_passage;

// Cuts `passage->text` before its first mark, a line that begins with a backslash, and counts the
// lines that are left. Returns whether there was a mark.
bool lm_passage_cut_at_mark(lm_passage *passage);

// Sets an error with "'path' line N: " before the message, for the line that `place` points into.
void lm_passage_blame(const lm_passage *passage, const char *place, lm_error *error,
                      const char *format, ...) __attribute__((format(printf, 4, 5)));

#define lm_passage_fail(...) (lm_passage_blame(__VA_ARGS__), false)

enum { LM_QUOTE_SIZE = 176 };

typedef struct lm_quote {
  char text[LM_QUOTE_SIZE];
} lm_quote;

// The start of `bytes` as valid UTF-8 that is safe on a terminal, for a message.
lm_quote lm_quote_of(lm_span bytes);

#endif
