// Runs a pass of the splitter and checks what builder/text/text.h promises of every token.
#ifndef LM_TESTS_SPLITTING_H
#define LM_TESTS_SPLITTING_H

#include <stdio.h>
#include <stdlib.h>

#include "builder/text/text.h"

static inline void require(bool condition, const char *promise) {
  if (!condition) {
    (void)fprintf(stderr, "broken: %s\n", promise);
    abort();
  }
}

static inline bool spans_equal(lm_span left, lm_span right) {
  return left.size == right.size && (left.size == 0 || !memcmp(left.data, right.data, left.size));
}

static inline void check_token(const lm_text *text, const lm_token *token) {
  volatile char last_readable = token->text[LM_TOKEN_READABLE - 1];
  (void)last_readable;
  require(token->length <= LM_LONGEST_TOKEN, "a word is cut at the limit");
  for (size_t at = 0; at < token->length; at++) {
    char byte = token->text[at];
    require(byte != ' ' && (byte < '\t' || byte > '\r'), "a word holds no white space");
  }
  if (token->piece != LM_NO_PIECE) {
    require(token->piece < lm_text_piece_count(text), "a piece exists");
    require(spans_equal(lm_text_piece(text, token->piece), (lm_span){token->text, token->length}),
            "a piece has its own text");
  }
}

// Replaces `out` with the sentences of `input`, a line each, with a space between words.
static inline void split_checked(lm_splitter *splitter, const lm_text *text, lm_span input,
                                 unsigned flags, lm_buffer *out) {
  lm_error error = {0};
  bool in_sentence = false;
  out->size = 0;
  lm_splitter_start(splitter, text, input, flags);
  for (lm_tokens run = {0}; !run.last;) {
    require(lm_splitter_next(splitter, &run, &error), error.message);
    for (const lm_token *token = run.items; token < run.items + run.count; token++) {
      check_token(text, token);
      bool is_word = token->length != 0;
      require(is_word || in_sentence, "a sentence has a word");
      require(lm_buffer_append(out, is_word ? " " : "\n", in_sentence, &error) &&
                  lm_buffer_append(out, token->text, token->length, &error),
              error.message);
      in_sentence = is_word;
    }
  }
  require(!in_sentence, "the last sentence is ended");
}

#endif
