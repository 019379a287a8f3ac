#include "builder/arpa/passage.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <utf8proc.h>

#include "builder/arpa/fields.h"

enum { QUOTED_BYTES = 40, ESCAPE_SIZE = sizeof "\\xFF" };

LM_INLINE size_t count_feeds(lm_span text, lm_classify classify) {
  size_t count = 0;
  size_t offset = 0;
  for (; offset + LM_WINDOW_BYTES <= text.size; offset += LM_WINDOW_BYTES) {
    count += (size_t)__builtin_popcountll(classify(text.data + offset).feeds);
  }
  for (; offset < text.size; offset++) {
    count += text.data[offset] == '\n';
  }
  return count;
}

#if LM_HAVE_AVX2
LM_TARGET_AVX2 static size_t count_feeds_avx2(lm_span text) {
  return count_feeds(text, lm_classify_avx2);
}
#endif

static size_t count_lines(lm_span text) {
#if LM_HAVE_AVX2
  if (lm_cpu_has_avx2()) {
    return count_feeds_avx2(text);
  }
#endif
  return count_feeds(text, lm_classify_portable);
}

// The start of the first line whose first field begins with a backslash, or the end of `text`.
static const char *find_mark(lm_span text) {
  const char *end = text.data + text.size;
  for (const char *next = text.data; next < end; next++) {
    next = memchr(next, '\\', (size_t)(end - next));
    if (next == NULL) {
      break;
    }
    const char *line = next;
    while (line > text.data && line[-1] != '\n' && lm_is_blank(line[-1])) {
      line--;
    }
    if (line == text.data || line[-1] == '\n') {
      return line;
    }
  }
  return end;
}

bool lm_passage_cut_at_mark(lm_passage *passage) {
  size_t size = passage->text.size;
  passage->text.size = (size_t)(find_mark(passage->text) - passage->text.data);
  passage->line_count = count_lines(passage->text);
  return passage->text.size < size;
}

void lm_passage_blame(const lm_passage *passage, const char *place, lm_error *error,
                      const char *format, ...) {
  char cause[LM_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(cause, sizeof cause, format, arguments);
  va_end(arguments);
  lm_span before = {passage->text.data, (size_t)(place - passage->text.data)};
  lm_error_set(error, LM_INVALID, "'%s' line %" PRIu64 ": %s", passage->path,
               passage->first_line + count_lines(before), cause);
}

static bool is_printable(int32_t code) {
  utf8proc_category_t category = utf8proc_category(code);
  return category != UTF8PROC_CATEGORY_CC && category != UTF8PROC_CATEGORY_CF;
}

lm_quote lm_quote_of(lm_span bytes) {
  _Static_assert(LM_QUOTE_SIZE >= (size_t)QUOTED_BYTES * (ESCAPE_SIZE - 1) + sizeof "...", "room");
  lm_quote quote = {{0}};
  char *next = quote.text;
  size_t done = 0;
  while (done < lm_min(bytes.size, QUOTED_BYTES)) {
    const uint8_t *rest = (const uint8_t *)bytes.data + done;
    int32_t code = 0;
    utf8proc_ssize_t size = utf8proc_iterate(rest, (utf8proc_ssize_t)(bytes.size - done), &code);
    if (size > 0 && is_printable(code)) {
      memcpy(next, rest, (size_t)size);
      next += size;
      done += (size_t)size;
    } else {
      next += snprintf(next, ESCAPE_SIZE, "\\x%02X", *rest);
      done++;
    }
  }
  if (done < bytes.size) {
    memcpy(next, "...", sizeof "...");
  }
  return quote;
}
