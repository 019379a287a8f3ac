// Reads an input as text: encodings, line ends, and blocks of whole lines.
#include <utf8proc.h>

#include "builder/io/input_state.h"

enum {
  SMALLEST_READ = 1 << 16, // Enough to tell how lines end.
  PROBE_BYTES = 1 << 10,   // How far a claim looks for the end of a line.
  CR_MAJORITY = 4,
  UNIT_BYTES = 2,
  MOST_UTF8_PER_UNIT = 3,
  SURROGATE_BITS = 10,
  HIGH_SURROGATE = 0xD800,
  LOW_SURROGATE = 0xDC00,
  FIRST_PAIRED = 0x10000,
  REPLACEMENT = 0xFFFD,
};

static bool skip_mark(lm_input *input, const char *mark, size_t size) {
  bool marked = input->head_size >= size && memcmp(input->head, mark, size) == 0;
  if (marked) {
    input->head_read = size;
  }
  return marked;
}

static bool find_encoding(lm_input *input) {
  if (skip_mark(input, "\xFF\xFE\0\0", 4) || skip_mark(input, "\0\0\xFE\xFF", 4)) {
    return lm_fail(&input->failure, LM_INVALID,
                   "'%s' is UTF-32 text; convert it with iconv -f UTF-32 -t UTF-8", input->path);
  }
  (void)skip_mark(input, "\xEF\xBB\xBF", 3);
  input->encoding = skip_mark(input, "\xFF\xFE", 2)   ? LM_ENCODING_UTF16_LITTLE
                    : skip_mark(input, "\xFE\xFF", 2) ? LM_ENCODING_UTF16_BIG
                                                      : LM_ENCODING_BYTES;
  return true;
}

static int32_t unit_at(const lm_input *input, size_t offset) {
  const uint8_t *bytes = (const uint8_t *)input->units.data + offset;
  return input->encoding == LM_ENCODING_UTF16_BIG ? bytes[0] << 8 | bytes[1]
                                                  : bytes[1] << 8 | bytes[0];
}

static bool is_surrogate(int32_t unit, int32_t kind) {
  return unit >> SURROGATE_BITS == kind >> SURROGATE_BITS;
}

// Moves whole characters from `units` to `text`. Half a surrogate pair becomes U+FFFD.
static void convert_units(lm_input *input, bool ended, lm_buffer *text) {
  lm_buffer *units = &input->units;
  size_t done = 0;
  // Until the end, a unit stays back in case it is the second of a pair.
  while (units->size - done >= (ended ? UNIT_BYTES : 2 * UNIT_BYTES)) {
    int32_t code = unit_at(input, done);
    done += UNIT_BYTES;
    if (is_surrogate(code, HIGH_SURROGATE) && units->size - done >= UNIT_BYTES &&
        is_surrogate(unit_at(input, done), LOW_SURROGATE)) {
      code = FIRST_PAIRED + ((code - HIGH_SURROGATE) << SURROGATE_BITS) +
             (unit_at(input, done) - LOW_SURROGATE);
      done += UNIT_BYTES;
    } else if (is_surrogate(code, HIGH_SURROGATE) || is_surrogate(code, LOW_SURROGATE)) {
      code = REPLACEMENT;
    }
    text->size += (size_t)utf8proc_encode_char(code, (uint8_t *)text->data + text->size);
  }
  units->size -= done;
  memmove(units->data, units->data + done, units->size);
}

// Appends `wanted` bytes of the input to `buffer`, or fewer at its end.
static bool append_bytes(lm_input *input, size_t wanted, lm_buffer *buffer, bool *ended) {
  size_t size = 0;
  if (!lm_buffer_reserve(buffer, wanted + 1 + LM_LINES_PADDING, &input->failure) ||
      !lm_input_read(input, buffer->data + buffer->size, wanted, &size, &input->failure)) {
    return false;
  }
  buffer->size += size;
  *ended = size < wanted;
  return true;
}

static bool append_utf16(lm_input *input, size_t wanted, lm_buffer *text, bool *ended) {
  if (!append_bytes(input, wanted, &input->units, ended)) {
    return false;
  }
  size_t most = input->units.size / UNIT_BYTES * MOST_UTF8_PER_UNIT;
  if (!lm_buffer_reserve(text, most + 1 + LM_LINES_PADDING, &input->failure)) {
    return false;
  }
  convert_units(input, *ended, text);
  return !*ended || input->units.size == 0 ||
         lm_fail(&input->failure, LM_INVALID,
                 "the UTF-16 text of '%s' is cut short within a character; fetch or make it again",
                 input->path);
}

static size_t count_byte(lm_span text, char byte) {
  size_t count = 0;
  for (size_t index = 0; index < text.size; index++) {
    count += text.data[index] == byte;
  }
  return count;
}

// The first text with any line end decides whether CR is one.
static void settle_line_ends(lm_input *input, char *text, size_t size) {
  if (!input->line_ends_seen) {
    lm_span sample = {text, size};
    if (memchr(text, '\n', lm_min(size, SMALLEST_READ)) != NULL) {
      sample.size = lm_min(size, SMALLEST_READ);
    }
    size_t returns = count_byte(sample, '\r');
    size_t feeds = count_byte(sample, '\n');
    input->line_ends_seen = returns + feeds > 0;
    input->lines_end_in_cr = returns > CR_MAJORITY * feeds;
  }
  for (size_t index = 0; input->lines_end_in_cr && index < size; index++) {
    if (text[index] == '\r') {
      text[index] = '\n';
    }
  }
}

static bool read_lines(lm_input *input, size_t wanted, lm_buffer *lines) {
  if ((input->encoding == LM_ENCODING_UNSEEN && !find_encoding(input)) ||
      !lm_buffer_reserve(lines, input->carry.size + wanted + 1 + LM_LINES_PADDING,
                         &input->failure) ||
      !lm_buffer_append(lines, input->carry.data, input->carry.size, &input->failure)) {
    return false;
  }
  input->carry.size = 0;
  for (bool ended = false; !ended;) {
    size_t old_size = lines->size;
    if (!(input->encoding == LM_ENCODING_BYTES ? append_bytes : append_utf16)(input, wanted, lines,
                                                                              &ended)) {
      return false;
    }
    char *fresh = lines->data + old_size;
    size_t size = lines->size - old_size;
    settle_line_ends(input, fresh, size);
    const char *first_end = memchr(fresh, '\n', size);
    if ((first_end == NULL ? lines->size : (size_t)(first_end - lines->data)) > LM_MAX_LINE_BYTES) {
      input->line_too_long = true;
      return lm_fail(&input->failure, LM_INVALID,
                     "'%s' has a line longer than the limit of %d bytes; check that it is text",
                     input->path, LM_MAX_LINE_BYTES);
    }
    if (first_end != NULL && !ended) {
      const char *rest = (const char *)memrchr(fresh, '\n', size) + 1;
      lines->size = (size_t)(rest - lines->data);
      return lm_buffer_append(&input->carry, rest, (size_t)(fresh + size - rest), &input->failure);
    }
  }
  if (lines->size > 0 && lines->data[lines->size - 1] != '\n') {
    lines->data[lines->size++] = '\n';
    input->ended_in_line = true;
  }
  return true;
}

// Claims lines without reading them, if the text is the file's bytes and a line ends near enough.
static bool claim_in_place(lm_input *input, size_t wanted, lm_claim *claim) {
  if (input->decoder != NULL || !S_ISREG(input->file.status.st_mode) || input->file_ended ||
      input->encoding != LM_ENCODING_BYTES || input->lines_end_in_cr) {
    return false;
  }
  uint64_t start = input->file.position - input->carry.size;
  wanted = lm_max(wanted, input->carry.size);
  char probe[PROBE_BYTES];
  size_t size = 0;
  if (!lm_file_read_at(&input->file, start + wanted, probe, sizeof probe, &size, &input->failure)) {
    return false;
  }
  const char *end = memchr(probe, '\n', size);
  if (end == NULL) {
    return false;
  }
  *claim = (lm_claim){start, wanted + (size_t)(end + 1 - probe)};
  input->file.position = start + claim->size;
  input->carry.size = 0;
  return true;
}

bool lm_input_claim_lines(lm_input *input, size_t wanted, lm_buffer *lines, lm_claim *claim,
                          lm_error *error) {
  *claim = (lm_claim){0};
  lines->size = 0;
  wanted = lm_max(wanted, SMALLEST_READ);
  if (input->failure.code == LM_OK && lm_task_check(input->task, &input->failure) &&
      !claim_in_place(input, wanted, claim) && !read_lines(input, wanted, lines)) {
    lines->size = 0;
  }
  return lm_input_outcome(input, error);
}

bool lm_input_fetch_lines(const lm_input *input, lm_claim claim, lm_buffer *lines,
                          lm_error *error) {
  if (claim.size == 0) {
    return true;
  }
  size_t size = 0;
  if (!lm_buffer_reserve(lines, claim.size + LM_LINES_PADDING, error) ||
      !lm_file_read_at(&input->file, claim.offset, lines->data, claim.size, &size, error)) {
    return false;
  }
  if (size < claim.size || lines->data[size - 1] != '\n') {
    return lm_fail(error, LM_INVALID, "'%s' changed while it was read; try again when it is whole",
                   input->path);
  }
  lines->size = size;
  return true;
}

bool lm_input_read_lines(lm_input *input, size_t wanted, lm_buffer *lines, lm_error *error) {
  lm_claim claim;
  return lm_input_claim_lines(input, wanted, lines, &claim, error) &&
         lm_input_fetch_lines(input, claim, lines, error);
}

bool lm_input_ended_in_line(const lm_input *input) {
  return input->ended_in_line;
}

bool lm_input_line_too_long(const lm_input *input) {
  return input->line_too_long;
}
