// tokenize=words. ASCII goes a block at a time, and a token that touches anything else goes a
// character at a time. Marks stay with the character before them, whatever that is.
#include "builder/text/cursor.h"

// Steps over one blank or one token. Returns NULL if the token may not be whole yet.
static lm_token *take_one(lm_cursor *cursor, lm_token *out) {
  const char *stop = cursor->at;
  lm_character_kind first = lm_kind_of_character(lm_read_character(&stop, cursor->end));
  if (first == LM_CHARACTER_BLANK) {
    cursor->at = stop;
    return out;
  }
  bool run = first == LM_CHARACTER_ALPHANUMERIC || first == LM_CHARACTER_MARK;
  bool wanted = !(cursor->flags & LM_SPLIT_NO_PUNCTUATION) || first == LM_CHARACTER_ALPHANUMERIC ||
                first == LM_CHARACTER_HAN_OR_KANA;
  for (const char *next = stop; next < cursor->end; stop = next) {
    lm_character_kind kind = lm_kind_of_character(lm_read_character(&next, cursor->end));
    if (run && kind == LM_CHARACTER_ALPHANUMERIC) {
      wanted = true;
    } else if (kind != LM_CHARACTER_MARK) {
      break;
    }
  }
  if (stop == cursor->end && !cursor->final) {
    return NULL;
  }
  *out = lm_word_token(cursor->at, (size_t)(stop - cursor->at));
  cursor->at = stop;
  cursor->in_sentence |= wanted;
  return out + wanted;
}

// Takes the tokens that end within the block's first stretch of ASCII and its first line. It does
// not move on if the first token is not one of them.
LM_INLINE lm_token *take_block(lm_block_range *range, lm_cursor *cursor, lm_token *out) {
  const uint64_t last_byte = UINT64_C(1) << (LM_BLOCK_BYTES - 1);
  const char *block = cursor->at;
  uint64_t foreign = ~range(block, 0, 0, LM_ASCII_LIMIT - 1);
  uint64_t words = range(block, LM_ASCII_CASE_BIT, 'a', 'z') | range(block, 0, '0', '9');
  uint64_t signs = range(block, 0, '!', '~') & ~words;
  uint64_t breaks = cursor->flags & LM_SPLIT_LINES ? range(block, 0, '\n', '\n') : 0;
  if (cursor->flags & LM_SPLIT_NO_PUNCTUATION) {
    signs &= foreign >> 1 | last_byte; // These may carry marks, which must go with them.
  }

  uint64_t stops = foreign | breaks;
  uint64_t through_stop = stops ^ (stops - 1);
  uint64_t starts = ((words & ~(words << 1)) | signs | foreign) & through_stop;
  uint64_t ends = ((~words & (words << 1)) | signs << 1) & through_stop & ~foreign;
  cursor->in_sentence |= ends != 0;
  for (; ends != 0; ends &= ends - 1, starts &= starts - 1) {
    unsigned start = lm_first_bit(starts);
    *out++ = (lm_token){block + start, lm_first_bit(ends) - start, LM_NO_PIECE};
  }

  if (breaks & through_stop) {
    cursor->at += lm_first_bit(breaks) + 1;
    return lm_end_sentence(cursor, out);
  }
  cursor->at +=
      starts != 0 ? lm_first_bit(starts) : lm_min((size_t)(cursor->end - block), LM_BLOCK_BYTES);
  return out;
}

LM_INLINE lm_token *split(lm_block_range *range, lm_cursor *cursor, lm_token *out) {
  const lm_token *full = out + LM_RUN_TOKENS;
  ptrdiff_t needed = cursor->final ? 1 : LM_BLOCK_BYTES;
  while (cursor->end - cursor->at >= needed && out < full) {
    const char *start = cursor->at;
    if (lm_is_ascii(*start)) {
      out = take_block(range, cursor, out);
    }
    if (cursor->at == start) {
      lm_token *next = take_one(cursor, out);
      if (next == NULL) {
        break;
      }
      out = next;
    }
  }
  return out;
}

static lm_token *split_portable(lm_cursor *cursor, lm_token *out) {
  return split(lm_block_range_portable, cursor, out);
}

#if LM_HAVE_AVX2
LM_TARGET_AVX2 static lm_token *split_avx2(lm_cursor *cursor, lm_token *out) {
  return split(lm_block_range_avx2, cursor, out);
}
#endif

lm_tokenizer *lm_word_tokenizer(void) {
#if LM_HAVE_AVX2
  if (lm_cpu_has_avx2()) {
    return split_avx2;
  }
#endif
  return split_portable;
}
