#include "builder/text/normalize.h"

#include "builder/base/options.h"

enum {
  LOWER = 1 << 0,
  NFKC = 1 << 1,          // Before lower-casing.
  STRIP_ACCENTS = 1 << 2, // After it: NFD without category Mn.
  JOIN_NUMBERS = 1 << 3,  // A number with its decimal part becomes one 0.
  CLEAN = 1 << 4,         // Trim, make digits 0, make punctuation ASCII and delete controls.
};

static const unsigned steps_of_mode[LM_NORMALIZE_COUNT] = {
    [LM_NORMALIZE_LOWER] = LOWER,
    [LM_NORMALIZE_NFKC] = NFKC,
    [LM_NORMALIZE_NFKC_LOWER] = NFKC | LOWER,
    [LM_NORMALIZE_CCNET] = LOWER | STRIP_ACCENTS | CLEAN,
    [LM_NORMALIZE_CCNET_CASED] = CLEAN,
    [LM_NORMALIZE_DATATROVE] = LOWER | JOIN_NUMBERS | STRIP_ACCENTS | CLEAN,
};

enum {
  FILE_SEPARATOR = 0x1C,
  DELETE = 0x7F,
  LAST_CONTROL = 0x9F,
  CAPITAL_DOTTED_I = 0x130,
  DOT_ABOVE = 0x307,
  FINAL_SIGMA = 0x3C2,
  HANGUL_BEFORE_TAILS = 0x11A7,
};

static const char *plain_punctuation(int32_t character) {
  // clang-format off
  switch (character) {
  case 0xFF0C: case 0x3001: return ",";
  case 0x3002: return ".";
  case 0xFF0E: return ". ";
  case 0x2026: return "...";
  case 0x201C: case 0x201D: case 0x201E: case 0xAB: case 0xBB:
  case 0x300A: case 0x300B: case 0x300C: case 0x300D: return "\"";
  case 0xB4: case 0x2019: return "'";
  case 0x2236: case 0xFF1A: return ":";
  case 0xFF1F: return "?";
  case 0xFF01: return "!";
  case 0xFF08: return "(";
  case 0xFF09: return ")";
  case 0xFF1B: return ";";
  case 0x2013: case 0x2501: case 0x25BA: return "-";
  case 0x2014: return " - ";
  case 0xFF5E: return "~";
  case 0x3008: return "<";
  case 0x3009: return ">";
  case 0x3010: return "[";
  case 0x3011: return "]";
  case 0xFF05: return "%";
  default: return NULL;
  }
  // clang-format on
}

static bool is_digit(int32_t character) {
  return utf8proc_category(character) == UTF8PROC_CATEGORY_ND;
}

static bool is_decimal_separator(int32_t character) {
  return character == '.' || character == ',' || character == 0x60C || character == 0x66B ||
         (character >= 0x2396 && character <= 0x2398);
}

// --- One character at a time, from the last step to the first ---

static void put(lm_normalizer *self, int32_t character) {
  self->out += utf8proc_encode_char(character, (uint8_t *)self->out);
}

static void put_lower(lm_normalizer *self, int32_t character) {
  put(self, utf8proc_tolower(character));
  if (character == CAPITAL_DOTTED_I) {
    put(self, DOT_ABOVE);
  }
}

static void put_clean(lm_normalizer *self, int32_t character) {
  const char *plain = is_digit(character) ? "0" : plain_punctuation(character);
  if (plain != NULL) {
    while (*plain != '\0') {
      *self->out++ = *plain++;
    }
  } else if (character >= ' ' && (character < DELETE || character > LAST_CONTROL)) {
    put(self, character);
  }
}

static void finish(lm_normalizer *self, int32_t character) {
  if (self->steps & CLEAN) {
    put_clean(self, character);
  } else if (self->steps & LOWER) {
    put_lower(self, character);
  } else {
    put(self, character);
  }
}

// Composes the pending characters and writes all but the last `kept`, which is 0 or 1.
static void flush(lm_normalizer *self, size_t kept) {
  size_t count = self->pending_count;
  if (count == 0) {
    return;
  }
  if (self->steps & NFKC) {
    count = (size_t)utf8proc_normalize_utf32(self->pending, (utf8proc_ssize_t)count,
                                             UTF8PROC_COMPOSE | UTF8PROC_STABLE);
  }
  for (size_t index = 0; index + kept < count; index++) {
    finish(self, self->pending[index]);
  }
  self->pending[0] = self->pending[count - 1];
  self->pending_count = kept;
  self->marks = 0;
}

static void add_mark(lm_normalizer *self, int32_t mark, int combining_class) {
  if (self->marks == LM_MARKS_IN_A_ROW) {
    flush(self, 0);
  }
  size_t place = self->pending_count++;
  size_t first = place - self->marks++;
  while (place > first &&
         utf8proc_get_property(self->pending[place - 1])->combining_class > combining_class) {
    self->pending[place] = self->pending[place - 1];
    place--;
  }
  self->pending[place] = mark;
}

// Takes one character of a decomposition.
static void add_part(lm_normalizer *self, int32_t part) {
  const utf8proc_property_t *property = utf8proc_get_property(part);
  bool dropped = (self->steps & STRIP_ACCENTS) && property->category == UTF8PROC_CATEGORY_MN;
  if (property->combining_class != 0) {
    if (!dropped) {
      add_mark(self, part, property->combining_class);
    }
  } else if (!(self->steps & NFKC) || part == HANGUL_BEFORE_TAILS) {
    // Some versions of utf8proc would let a syllable swallow that vowel.
    flush(self, 0);
    if (!dropped) {
      finish(self, part);
    }
  } else {
    self->pending[self->pending_count++] = part;
    self->marks = 0;
    if (self->pending_count >= LM_MARKS_IN_A_ROW) {
      flush(self, 1);
    }
  }
}

static const char *skip_digits(const char *at, const char *end) {
  for (const char *next = at; next < end && is_digit(lm_read_character(&next, end));) {
    at = next;
  }
  return at;
}

static const char *skip_number(const char *at, const char *end) {
  const char *whole_end = skip_digits(at, end);
  const char *fraction = whole_end;
  if (fraction == end || !is_decimal_separator(lm_read_character(&fraction, end))) {
    return whole_end;
  }
  const char *fraction_end = skip_digits(fraction, end);
  return fraction_end == fraction ? whole_end : fraction_end;
}

// Turns a capital sigma, which was read at `start`, into the final form where it ends a word.
static int32_t settle_sigma(const lm_normalizer *self, int32_t character, const char *start) {
  if (character != LM_CAPITAL_SIGMA || !(self->steps & LOWER)) {
    return character;
  }
  lm_span sigma = {start, (size_t)(self->at - start)};
  return lm_is_final_sigma(self->text, sigma, self->steps & NFKC) ? FINAL_SIGMA : character;
}

static void take_character(lm_normalizer *self, const char *end) {
  const char *start = self->at;
  int32_t character = lm_read_character(&self->at, end);
  if ((self->steps & JOIN_NUMBERS) && is_digit(character)) {
    self->at = skip_number(self->at, end);
  }
  character = settle_sigma(self, character, start);
  if (!(self->steps & (NFKC | STRIP_ACCENTS))) {
    finish(self, character);
    return;
  }
  if (self->steps & STRIP_ACCENTS) {
    character = utf8proc_tolower(character);
  }
  int32_t parts[LM_LONGEST_DECOMPOSITION];
  size_t count = lm_decompose(character, self->steps & NFKC, parts);
  for (size_t index = 0; index < count; index++) {
    add_part(self, settle_sigma(self, parts[index], start));
  }
}

// --- ASCII, 16 bytes at a time, in the vectors that every 64-bit processor has ---

typedef int8_t vector __attribute__((vector_size(16)));

// How many bytes come before the first one that is set.
LM_INLINE size_t clear_bytes(vector flags) {
  uint64_t halves[2];
  memcpy(halves, &flags, sizeof halves);
  if ((halves[0] | halves[1]) == 0) {
    return sizeof flags;
  }
  return (size_t)(halves[0] != 0 ? __builtin_ctzll(halves[0]) : 64 + __builtin_ctzll(halves[1])) /
         8;
}

// Writes a whole vector, and returns how many of its bytes needed no more than this.
LM_INLINE size_t convert_vector(vector bytes, unsigned steps, char *out) {
  vector stops = bytes < 0;
  if (steps & CLEAN) {
    vector digits = (bytes >= '0') & (bytes <= '9');
    stops = (bytes < ' ') | (bytes == DELETE);
    if (steps & JOIN_NUMBERS) {
      stops |= digits;
    }
    bytes = (bytes & ~digits) | (digits & '0');
  }
  if (steps & LOWER) {
    bytes |= (bytes >= 'A') & (bytes <= 'Z') & LM_ASCII_CASE_BIT;
  }
  memcpy(out, &bytes, sizeof bytes);
  return clear_bytes(stops);
}

// Converts the easy bytes at the start of `text`, and returns how many they are.
static size_t convert_ascii(const char *text, size_t size, unsigned steps, char *out) {
  vector bytes = {0};
  if (size < sizeof bytes) {
    memcpy(&bytes, text, size);
    return lm_min(convert_vector(bytes, steps, out), size);
  }
  for (size_t done = 0;; done = lm_min(done + sizeof bytes, size - sizeof bytes)) {
    memcpy(&bytes, text + done, sizeof bytes);
    size_t easy = convert_vector(bytes, steps, out + done);
    if (easy < sizeof bytes || done + easy == size) {
      return done + easy;
    }
  }
}

static void take_ascii(lm_normalizer *self, const char *end, size_t room) {
  flush(self, 0);
  size_t size = lm_min((size_t)(end - self->at), room);
  size_t easy = convert_ascii(self->at, size, self->steps, self->out);
  self->at += easy;
  self->out += easy;
  if (self->at == end) {
    return;
  }
  if (self->steps & NFKC) {
    // What follows may combine with the last byte.
    self->out--;
    add_part(self, self->at[-1]);
  } else if (easy < size) {
    take_character(self, end);
  }
}

size_t lm_normalize(lm_normalizer *normalizer, char *out, size_t wanted) {
  const char *end = normalizer->text.data + normalizer->text.size;
  const char *full = out + wanted;
  normalizer->out = out;
  while (normalizer->at < end && normalizer->out < full) {
    if (lm_is_ascii(*normalizer->at)) {
      take_ascii(normalizer, end, (size_t)(full - normalizer->out));
    } else {
      take_character(normalizer, end);
    }
  }
  if (normalizer->at == end) {
    flush(normalizer, 0);
  }
  return (size_t)(normalizer->out - out);
}

// Python's white space also has the four ASCII separators. datatrove trims once accents are gone.
static bool is_trimmed(int32_t character, unsigned steps) {
  return lm_is_white_space(character) || (character >= FILE_SEPARATOR && character < ' ') ||
         ((steps & JOIN_NUMBERS) && utf8proc_category(character) == UTF8PROC_CATEGORY_MN);
}

static lm_span trim(lm_span text, unsigned steps) {
  const char *begin = text.data;
  const char *end = begin + text.size;
  for (const char *at = begin; at < end && is_trimmed(lm_read_character(&at, end), steps);) {
    begin = at;
  }
  for (const char *at = end;
       at > begin && is_trimmed(lm_read_character_before(&at, begin), steps);) {
    end = at;
  }
  return (lm_span){begin, (size_t)(end - begin)};
}

void lm_normalizer_start(lm_normalizer *normalizer, unsigned mode, lm_span text) {
  normalizer->steps = steps_of_mode[mode];
  normalizer->text = normalizer->steps & CLEAN ? trim(text, normalizer->steps) : text;
  normalizer->at = normalizer->text.data;
  normalizer->marks = 0;
  normalizer->pending_count = 0;
}
