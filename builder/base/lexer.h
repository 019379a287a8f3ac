// Splits text into tokens as SQL does, for options, for names, and for recognising statements.
#ifndef LM_BASE_LEXER_H
#define LM_BASE_LEXER_H

#include "builder/base/memory.h"

LM_INLINE lm_span lm_span_of(const char *text) {
  return (lm_span){text, strlen(text)};
}

// `text` without the ASCII white space at its ends.
lm_span lm_trim(lm_span text);

// The length of the longest start of `text` that has at most `limit` bytes and cuts no character.
size_t lm_whole_characters(lm_span text, size_t limit);

// Whether `text` is `name`, ignoring ASCII case.
bool lm_same_name(lm_span text, const char *name);

// Takes the next token off `rest`, after white space and comments: a word, something in quotes or
// brackets, or one other byte. It is empty at the end.
lm_span lm_take_token(lm_span *rest);

// Takes the next token only if it is `word`, in the sense of lm_token_is.
bool lm_take_word(lm_span *rest, const char *word);

bool lm_token_is_quoted(lm_span token);

// Whether a quoted token has its closing quote.
bool lm_token_is_closed(lm_span token);

// Whether the token, bare or quoted, is `word`, ignoring ASCII case. `word` holds no quote.
bool lm_token_is(lm_span token, const char *word);

// A copy of the token without its quoting, for lm_free.
char *lm_token_text(lm_span token, lm_error *error);

#endif
