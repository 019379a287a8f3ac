#include "builder/base/lexer.h"

static bool is_space(char byte) {
  return byte == ' ' || (byte >= '\t' && byte <= '\r');
}

static int lower_case(char byte) {
  return byte >= 'A' && byte <= 'Z' ? byte - 'A' + 'a' : byte;
}

static bool is_word_byte(char byte) {
  return (lower_case(byte) >= 'a' && lower_case(byte) <= 'z') || (byte >= '0' && byte <= '9') ||
         byte == '_' || byte == '$' || (unsigned char)byte >= 0x80;
}

static lm_span after(lm_span text, size_t size) {
  return (lm_span){text.data + size, text.size - size};
}

lm_span lm_trim(lm_span text) {
  while (text.size > 0 && is_space(text.data[0])) {
    text = after(text, 1);
  }
  while (text.size > 0 && is_space(text.data[text.size - 1])) {
    text.size--;
  }
  return text;
}

size_t lm_whole_characters(lm_span text, size_t limit) {
  size_t size = lm_min(text.size, limit);
  while (size > 0 && size < text.size && ((unsigned char)text.data[size] & 0xC0) == 0x80) {
    size--;
  }
  return size;
}

bool lm_same_name(lm_span text, const char *name) {
  for (size_t index = 0; index < text.size; index++) {
    if (name[index] == '\0' || lower_case(name[index]) != lower_case(text.data[index])) {
      return false;
    }
  }
  return name[text.size] == '\0';
}

static bool begins(lm_span text, const char *mark) {
  return text.size >= strlen(mark) && memcmp(text.data, mark, strlen(mark)) == 0;
}

static lm_span skip_past(lm_span text, const char *mark) {
  while (text.size > 0 && !begins(text, mark)) {
    text = after(text, 1);
  }
  return after(text, lm_min(text.size, strlen(mark)));
}

static lm_span skip_blanks(lm_span text) {
  for (;;) {
    if (text.size > 0 && is_space(text.data[0])) {
      text = after(text, 1);
    } else if (begins(text, "\xEF\xBB\xBF")) {
      text = after(text, 3);
    } else if (begins(text, "--")) {
      text = skip_past(text, "\n");
    } else if (begins(text, "/*")) {
      text = skip_past(after(text, 2), "*/");
    } else {
      return text;
    }
  }
}

bool lm_token_is_quoted(lm_span token) {
  return token.size > 0 && token.data[0] != '\0' && strchr("'\"`[", token.data[0]) != NULL;
}

// The length of the quoted token at the start of `text`, or 0 if it never closes.
static size_t quoted_size(lm_span text) {
  bool is_bracket = text.data[0] == '[';
  for (size_t index = 1; index < text.size; index++) {
    if (text.data[index] == (is_bracket ? ']' : text.data[0])) {
      index++;
      if (is_bracket || index == text.size || text.data[index] != text.data[0]) {
        return index;
      }
    }
  }
  return 0;
}

bool lm_token_is_closed(lm_span token) {
  return lm_token_is_quoted(token) && quoted_size(token) != 0;
}

lm_span lm_take_token(lm_span *rest) {
  lm_span text = skip_blanks(*rest);
  size_t size = 0;
  if (lm_token_is_quoted(text)) {
    size = lm_token_is_closed(text) ? quoted_size(text) : text.size;
  } else {
    while (size < text.size && is_word_byte(text.data[size])) {
      size++;
    }
    size = lm_min(lm_max(size, 1), text.size);
  }
  *rest = after(text, size);
  return (lm_span){text.data, size};
}

static lm_span inside(lm_span token) {
  return lm_token_is_closed(token) ? (lm_span){token.data + 1, token.size - 2} : token;
}

bool lm_token_is(lm_span token, const char *word) {
  return lm_same_name(inside(token), word);
}

bool lm_take_word(lm_span *rest, const char *word) {
  lm_span following = *rest;
  bool found = lm_token_is(lm_take_token(&following), word);
  *rest = found ? following : *rest;
  return found;
}

char *lm_token_text(lm_span token, lm_error *error) {
  lm_span inner = inside(token);
  char *text = lm_allocate(inner.size + 1, 1, error);
  bool doubles_quotes = inner.size != token.size && token.data[0] != '[';
  for (size_t from = 0, to = 0; text != NULL && from < inner.size; from++) {
    text[to++] = inner.data[from];
    from += doubles_quotes && inner.data[from] == token.data[0];
  }
  return text;
}
