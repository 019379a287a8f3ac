// tokenize=chars: code points, with a boundary token for each run of white space inside a sentence.
#include "builder/text/cursor.h"

static lm_token *split(lm_cursor *cursor, lm_token *out) {
  static const char boundary[LM_TOKEN_READABLE] = LM_BOUNDARY;
  const lm_token *full = out + LM_RUN_TOKENS;
  while (cursor->at < cursor->end && out < full) {
    const char *start = cursor->at;
    int32_t character = lm_read_character(&cursor->at, cursor->end);
    if (character == '\n' && (cursor->flags & LM_SPLIT_LINES)) {
      out = lm_end_sentence(cursor, out);
    } else if (lm_is_ascii(*start) ? lm_is_space_byte(*start) : lm_is_white_space(character)) {
      cursor->after_space = true;
    } else {
      if (cursor->after_space && cursor->in_sentence) {
        *out++ = lm_word_token(boundary, LM_BOUNDARY_BYTES);
      }
      *out++ = lm_word_token(start, (size_t)(cursor->at - start));
      cursor->after_space = false;
      cursor->in_sentence = true;
    }
  }
  return out;
}

lm_tokenizer *lm_character_tokenizer(void) {
  return split;
}
