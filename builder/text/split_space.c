// tokenize=space. Each block starts outside a word, so nothing carries from one to the next.
#include "builder/text/cursor.h"

// Adds a word that fills a block, and returns false if it may not be whole yet.
LM_INLINE bool take_long_word(lm_block_range *range, lm_cursor *cursor, lm_token *out) {
  const char *stop = cursor->at;
  while (cursor->end - stop >= LM_BLOCK_BYTES && lm_block_spaces(range, stop) == 0) {
    stop += LM_BLOCK_BYTES;
  }
  while (stop < cursor->end && !lm_is_space_byte(*stop)) {
    stop++;
  }
  if (stop == cursor->end && !cursor->final) {
    return false;
  }
  *out = lm_word_token(cursor->at, (size_t)(stop - cursor->at));
  cursor->at = stop;
  cursor->in_sentence = true;
  return true;
}

// Adds a word for each bit of `ends`, and takes its bit out of `starts`.
LM_INLINE lm_token *take_words(const lm_cursor *cursor, uint64_t *starts, uint64_t ends,
                               lm_token *out) {
  const char *block = cursor->at;
  const char *tail = cursor->tail;
  // Integers, so that the choice between text and copy compiles to no branch.
  uintptr_t to_copy = (uintptr_t)cursor->tail_copy - (uintptr_t)tail;
  for (; ends != 0; ends &= ends - 1, *starts &= *starts - 1) {
    unsigned start = lm_first_bit(*starts);
    uintptr_t text = (uintptr_t)(block + start) + (to_copy & -(uintptr_t)(block + start >= tail));
    // NOLINTNEXTLINE(performance-no-int-to-ptr)
    *out++ = (lm_token){(const char *)text, lm_first_bit(ends) - start, LM_NO_PIECE};
  }
  return out;
}

LM_INLINE lm_token *split(lm_block_range *range, lm_cursor *cursor, lm_token *out) {
  const lm_token *full = out + LM_RUN_TOKENS;
  while (cursor->at < cursor->end && out < full) {
    size_t size = lm_min((size_t)(cursor->end - cursor->at), LM_BLOCK_BYTES);
    size_t overlap = LM_BLOCK_BYTES - size;
    uint64_t inside = UINT64_MAX >> overlap;
    uint64_t words = ~lm_block_spaces(range, cursor->at - overlap) >> overlap;
    uint64_t breaks = range(cursor->at - overlap, 0, '\n', '\n') >> overlap;
    breaks = cursor->flags & LM_SPLIT_LINES ? breaks : 0;

    uint64_t starts = words & ~(words << 1);
    uint64_t ends = ~words & (words << 1) & (breaks ^ (breaks - 1));
    ends = cursor->final ? ends : ends & inside;
    cursor->in_sentence |= ends != 0;
    out = take_words(cursor, &starts, ends, out);

    if (breaks != 0) {
      out = lm_end_sentence(cursor, out);
      cursor->at += lm_first_bit(breaks) + 1;
    } else if (!LM_UNLIKELY(starts & 1)) {
      cursor->at += starts == 0 ? size : lm_first_bit(starts);
    } else if (take_long_word(range, cursor, out)) {
      out++;
    } else {
      break;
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

lm_tokenizer *lm_space_tokenizer(void) {
#if LM_HAVE_AVX2
  if (lm_cpu_has_avx2()) {
    return split_avx2;
  }
#endif
  return split_portable;
}
