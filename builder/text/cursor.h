// What the tokenisers share: their place in the text, and the run of tokens that they fill.
#ifndef LM_TEXT_CURSOR_H
#define LM_TEXT_CURSOR_H

#include "builder/text/block.h"
#include "builder/text/text.h"

enum {
  LM_RUN_TOKENS = 512,                                  // A tokeniser stops once it has this many,
  LM_RUN_CAPACITY = LM_RUN_TOKENS + 2 * LM_BLOCK_BYTES, // and may overshoot by a block's worth.
};

// The LM_BLOCK_BYTES before `end` can be read, even where the text is shorter.
typedef struct lm_cursor {
  const char *at; // Never inside a token.
  const char *end;
  const char *tail;      // Tokens that start here or later lack LM_TOKEN_READABLE bytes,
  const char *tail_copy; // so they are taken from this padded copy.
  unsigned flags;
  bool final;       // No text follows `end`.
  bool in_sentence; // A word has been given since the last end token.
  bool after_space; // For tokenize=chars: a boundary is due if the sentence goes on.
} lm_cursor;

// Writes tokens from `out` on and returns their end. Gives fewer than LM_RUN_TOKENS only when all
// that is left is less than a block, or a token that more text could extend. Leaves the text's last
// sentence open.
typedef lm_token *lm_tokenizer(lm_cursor *cursor, lm_token *out);

// These return the tokeniser that suits this processor. All but the first need valid UTF-8 with a
// block of spaces after its end. Only the second heeds LM_SPLIT_NO_PUNCTUATION.
lm_tokenizer *lm_space_tokenizer(void);
lm_tokenizer *lm_word_tokenizer(void);
lm_tokenizer *lm_character_tokenizer(void);

LM_INLINE lm_token lm_word_token(const char *text, size_t length) {
  return (lm_token){text, (uint32_t)lm_min(length, LM_LONGEST_TOKEN), LM_NO_PIECE};
}

// Adds an end token if a sentence is open.
LM_INLINE lm_token *lm_end_sentence(lm_cursor *cursor, lm_token *out) {
  static const char nothing[LM_TOKEN_READABLE] = {0};
  *out = (lm_token){nothing, 0, LM_NO_PIECE};
  out += cursor->in_sentence;
  cursor->in_sentence = false;
  return out;
}

#endif
