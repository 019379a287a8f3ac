#include "builder/text/unicode.h"

enum { LONGEST_SEQUENCE = 4 };

typedef struct range {
  int32_t first;
  int32_t last;
} range;

static const range white_space[] = {
    {0x09, 0x0D},     {0x20, 0x20},     {0x85, 0x85},     {0xA0, 0xA0},     {0x1680, 0x1680},
    {0x2000, 0x200A}, {0x2028, 0x2029}, {0x202F, 0x202F}, {0x205F, 0x205F}, {0x3000, 0x3000},
};

// Asked only about letters and numbers, so whole blocks will do.
static const range han_and_kana[] = {
    {0x3005, 0x30FF}, {0x31F0, 0x31FF},   {0x3400, 0x9FFF},   {0xF900, 0xFAFF},
    {0xFF66, 0xFF9F}, {0x16FE3, 0x16FE3}, {0x1AFF0, 0x1B16F}, {0x20000, 0x3FFFF},
};

// What is Case_Ignorable, and what else is Cased, beyond what the general category says.
static const range inner_punctuation[] = {
    {0x27, 0x27},     {0x2E, 0x2E},     {0x3A, 0x3A},     {0xB7, 0xB7},
    {0x387, 0x387},   {0x55F, 0x55F},   {0x5F4, 0x5F4},   {0x2018, 0x2019},
    {0x2024, 0x2024}, {0x2027, 0x2027}, {0xFE13, 0xFE13}, {0xFE52, 0xFE52},
    {0xFE55, 0xFE55}, {0xFF07, 0xFF07}, {0xFF0E, 0xFF0E}, {0xFF1A, 0xFF1A},
};
static const range other_cased[] = {
    {0xAA, 0xAA},       {0xBA, 0xBA},       {0x2160, 0x217F},   {0x24B6, 0x24E9},
    {0x1F130, 0x1F149}, {0x1F150, 0x1F169}, {0x1F170, 0x1F189},
};

// The ranges are in rising order.
static bool among(int32_t character, const range *ranges, size_t count) {
  for (size_t index = 0; index < count && character >= ranges[index].first; index++) {
    if (character <= ranges[index].last) {
      return true;
    }
  }
  return false;
}

int32_t lm_read_character_before(const char **at, const char *begin) {
  const char *start = *at - 1;
  while (start > begin && *at - start < LONGEST_SEQUENCE && lm_is_continuation(*start)) {
    start--;
  }
  const char *stop = start;
  int32_t character = lm_read_character(&stop, *at);
  if (stop != *at) {
    --*at;
    return LM_REPLACEMENT_CHARACTER;
  }
  *at = start;
  return character;
}

bool lm_is_white_space(int32_t character) {
  return among(character, white_space, LM_COUNT_OF(white_space));
}

lm_character_kind lm_kind_of_character(int32_t character) {
  // utf8proc lists the categories by their first letter: L, M, N, P, S, Z, C.
  utf8proc_category_t category = utf8proc_category(character);
  if (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME) {
    return LM_CHARACTER_MARK;
  }
  if (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO) {
    return among(character, han_and_kana, LM_COUNT_OF(han_and_kana)) ? LM_CHARACTER_HAN_OR_KANA
                                                                     : LM_CHARACTER_ALPHANUMERIC;
  }
  return category >= UTF8PROC_CATEGORY_ZS && category <= UTF8PROC_CATEGORY_CF ? LM_CHARACTER_BLANK
                                                                              : LM_CHARACTER_OTHER;
}

bool lm_has_letter_or_digit(lm_span text) {
  const char *end = text.data + text.size;
  for (const char *at = text.data; at < end;) {
    lm_character_kind kind = lm_kind_of_character(lm_read_character(&at, end));
    if (kind == LM_CHARACTER_ALPHANUMERIC || kind == LM_CHARACTER_HAN_OR_KANA) {
      return true;
    }
  }
  return false;
}

size_t lm_decompose(int32_t character, bool compatible, int32_t parts[LM_LONGEST_DECOMPOSITION]) {
  utf8proc_option_t options = UTF8PROC_DECOMPOSE;
  if (compatible) {
    options |= UTF8PROC_COMPAT;
  }
  return lm_min(
      (size_t)utf8proc_decompose_char(character, parts, LM_LONGEST_DECOMPOSITION, options, NULL),
      LM_LONGEST_DECOMPOSITION);
}

typedef enum casing { IGNORABLE, CASED, UNCASED } casing;

static casing casing_of(int32_t character) {
  switch (utf8proc_category(character)) {
  case UTF8PROC_CATEGORY_LU:
  case UTF8PROC_CATEGORY_LL:
  case UTF8PROC_CATEGORY_LT:
    return CASED;
  case UTF8PROC_CATEGORY_LM:
  case UTF8PROC_CATEGORY_MN:
  case UTF8PROC_CATEGORY_ME:
  case UTF8PROC_CATEGORY_SK:
  case UTF8PROC_CATEGORY_CF:
    return IGNORABLE;
  default:
    if (among(character, inner_punctuation, LM_COUNT_OF(inner_punctuation))) {
      return IGNORABLE;
    }
    return among(character, other_cased, LM_COUNT_OF(other_cased)) ? CASED : UNCASED;
  }
}

// The casing of the first, or the last, part of a character that is not ignorable. Composing never
// changes it, so the decomposition answers for NFKC.
static casing outer_casing(int32_t character, bool compatible, bool last) {
  int32_t parts[LM_LONGEST_DECOMPOSITION] = {character};
  size_t count = compatible ? lm_decompose(character, true, parts) : 1;
  casing found = IGNORABLE;
  for (size_t index = 0; index < count && found == IGNORABLE; index++) {
    found = casing_of(parts[last ? count - 1 - index : index]);
  }
  return found;
}

bool lm_is_final_sigma(lm_span text, lm_span sigma, bool compatible) {
  casing before = IGNORABLE;
  for (const char *at = sigma.data; at > text.data && before == IGNORABLE;) {
    before = outer_casing(lm_read_character_before(&at, text.data), compatible, true);
  }
  casing after = IGNORABLE;
  const char *end = text.data + text.size;
  for (const char *at = sigma.data + sigma.size; at < end && after == IGNORABLE;) {
    after = outer_casing(lm_read_character(&at, end), compatible, false);
  }
  return before == CASED && after != CASED;
}
