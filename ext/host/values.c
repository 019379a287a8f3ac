#include "ext/host/values.h"

#include <float.h>
#include <math.h>
#include <utf8proc.h>

static bool take_bytes(const void *bytes, int size, bool is_blob, lm_span *text, lm_error *error) {
  // Only an empty BLOB has no pointer.
  *text = (lm_span){bytes == NULL ? "" : bytes, bytes == NULL ? 0 : (size_t)size};
  return bytes != NULL || (is_blob && size == 0) || lm_fail_sqlite(error, NULL, SQLITE_NOMEM);
}

bool lm_value_text(sqlite3_value *value, lm_span *text, lm_error *error) {
  int type = value == NULL ? SQLITE_NULL : sqlite3_value_type(value);
  if (type == SQLITE_NULL) {
    *text = (lm_span){0};
    return true;
  }
  const void *bytes = type == SQLITE_BLOB ? sqlite3_value_blob(value) : sqlite3_value_text(value);
  return take_bytes(bytes, sqlite3_value_bytes(value), type == SQLITE_BLOB, text, error);
}

// Our callers run inside a statement and so hold the mutex that protects the value.
bool lm_column_text(sqlite3_stmt *statement, int column, lm_span *text, lm_error *error) {
  return lm_value_text(sqlite3_column_value(statement, column), text, error);
}

bool lm_value_options(sqlite3_value *value, uint32_t allowed, lm_options *options,
                      lm_error *error) {
  lm_span text;
  return lm_value_text(value, &text, error) && lm_options_parse(options, text, allowed, error);
}

void lm_result_text(sqlite3_context *context, lm_span text) {
  sqlite3_result_text64(context, text.size == 0 ? "" : text.data, text.size, SQLITE_TRANSIENT,
                        SQLITE_UTF8);
}

void lm_result_built(sqlite3_context *context, sqlite3_str *text) {
  int code = sqlite3_str_errcode(text);
  int size = sqlite3_str_length(text);
  char *bytes = sqlite3_str_finish(text);
  if (code == SQLITE_OK && size > 0 && bytes != NULL) {
    sqlite3_result_text(context, bytes, size, sqlite3_free);
    return;
  }
  sqlite3_free(bytes);
  if (code == SQLITE_TOOBIG) {
    sqlite3_result_error_toobig(context);
  } else if (code != SQLITE_OK || size > 0) {
    sqlite3_result_error_nomem(context);
  } else {
    lm_result_text(context, (lm_span){0});
  }
}

void lm_json_string(sqlite3_str *json, lm_span text) {
  sqlite3_str_appendchar(json, 1, '"');
  for (size_t done = 0; done < text.size;) {
    utf8proc_int32_t point = 0;
    utf8proc_ssize_t size = utf8proc_iterate((const utf8proc_uint8_t *)text.data + done,
                                             (utf8proc_ssize_t)(text.size - done), &point);
    if (size < 1) {
      sqlite3_str_appendall(json, "\\ufffd");
    } else if (point < ' ') {
      sqlite3_str_appendf(json, "\\u%04x", point);
    } else if (point == '"' || point == '\\') {
      sqlite3_str_appendf(json, "\\%c", point);
    } else {
      sqlite3_str_append(json, text.data + done, (int)size);
    }
    done += size < 1 ? 1 : (size_t)size;
  }
  sqlite3_str_appendchar(json, 1, '"');
}

// Writes `number` with at least `width` digits, and returns the end.
static char *write_digits(char *text, uint64_t number, int width) {
  char digits[LM_JSON_NUMBER_SIZE];
  int count = 0;
  for (; number > 0 || count < width; number /= 10) {
    digits[count++] = (char)('0' + number % 10);
  }
  while (count > 0) {
    *text++ = digits[--count];
  }
  return text;
}

// Nearly every score is in this range, where SQLite's printf would take as long as the scoring.
static void write_moderate(char *text, double magnitude) {
  enum { FRACTION_BITS = DBL_MANT_DIG - 1 };
  uint64_t whole = (uint64_t)magnitude;
  char *end = write_digits(text, whole, 1);
  int places = DBL_DECIMAL_DIG - (int)(end - text);
  __extension__ unsigned __int128 fraction =
      (uint64_t)((magnitude - (double)whole) * (double)(UINT64_C(1) << FRACTION_BITS));
  for (int place = 0; place < places; place++) {
    fraction *= 10;
  }
  fraction += UINT64_C(1) << (FRACTION_BITS - 1);
  *end++ = '.';
  end = write_digits(end, (uint64_t)(fraction >> FRACTION_BITS), places);
  while (end[-1] == '0' && end[-2] != '.') {
    end--;
  }
  *end = '\0';
}

char *lm_json_number(char *text, double value) {
  if (fabs(value) >= 1 && fabs(value) < 1e15) {
    text[0] = '-';
    write_moderate(text + (value < 0), fabs(value));
    return text;
  }
  return isinf(value) ? sqlite3_snprintf(LM_JSON_NUMBER_SIZE, text, value < 0 ? "-9e999" : "9e999")
                      : sqlite3_snprintf(LM_JSON_NUMBER_SIZE, text, "%!.17g", value);
}

void lm_result_json_lines(sqlite3_context *context, lm_span lines) {
  sqlite3_str *json = sqlite3_str_new(sqlite3_context_db_handle(context));
  sqlite3_str_appendchar(json, 1, '[');
  for (size_t start = 0, end = 0; end < lines.size; end++) {
    if (lines.data[end] == '\n') {
      sqlite3_str_appendall(json, start == 0 ? "" : ",");
      lm_json_string(json, (lm_span){lines.data + start, end - start});
      start = end + 1;
    }
  }
  sqlite3_str_appendchar(json, 1, ']');
  lm_result_built(context, json);
}
