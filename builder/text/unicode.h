// UTF-8, and the properties of characters that utf8proc does not offer as they are.
#ifndef LM_TEXT_UNICODE_H
#define LM_TEXT_UNICODE_H

#include <utf8proc.h>

#include "builder/base/basics.h"

enum {
  LM_ASCII_LIMIT = 0x80,
  LM_ASCII_CASE_BIT = 0x20,
  LM_REPLACEMENT_CHARACTER = 0xFFFD,
  LM_CAPITAL_SIGMA = 0x3A3,
};

// U+2581, which stands for white space among characters and among SentencePiece pieces.
#define LM_BOUNDARY "\xE2\x96\x81"
enum { LM_BOUNDARY_BYTES = sizeof LM_BOUNDARY - 1 };

LM_INLINE bool lm_is_ascii(char byte) {
  return (uint8_t)byte < LM_ASCII_LIMIT;
}

LM_INLINE bool lm_is_continuation(char byte) {
  return ((uint8_t)byte & 0xC0) == 0x80;
}

LM_INLINE bool lm_is_space_byte(char byte) {
  return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

// Reads the character at `*at`, which is before `end`, and steps over it. A byte that begins no
// valid sequence is read alone, as U+FFFD.
LM_INLINE int32_t lm_read_character(const char **at, const char *end) {
  if (lm_is_ascii(**at)) {
    return *(*at)++;
  }
  int32_t character;
  utf8proc_ssize_t size = utf8proc_iterate((const uint8_t *)*at, end - *at, &character);
  *at += size < 0 ? 1 : size;
  return size < 0 ? LM_REPLACEMENT_CHARACTER : character;
}

// The same backwards: reads the character that ends at `*at`, which is after `begin`.
int32_t lm_read_character_before(const char **at, const char *begin);

// Unicode's White_Space.
bool lm_is_white_space(int32_t character);

typedef enum lm_character_kind {
  LM_CHARACTER_BLANK,        // Separators, controls and format characters.
  LM_CHARACTER_ALPHANUMERIC, // Letters and numbers, but for the next kind.
  LM_CHARACTER_HAN_OR_KANA,
  LM_CHARACTER_MARK,
  LM_CHARACTER_OTHER,
} lm_character_kind;

lm_character_kind lm_kind_of_character(int32_t character);

bool lm_has_letter_or_digit(lm_span text);

// Whether the sigma that is the part `sigma` of `text` ends a word, by Unicode's Final_Sigma rule.
// With `compatible`, the answer is for the text's NFKC form.
bool lm_is_final_sigma(lm_span text, lm_span sigma, bool compatible);

enum { LM_LONGEST_DECOMPOSITION = 18 };

// Writes a character's full decomposition, canonical or `compatible`, and returns its length.
size_t lm_decompose(int32_t character, bool compatible, int32_t parts[LM_LONGEST_DECOMPOSITION]);

#endif
