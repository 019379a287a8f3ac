// Moves the ARPA reader through its file.
#include "builder/arpa/reader.h"
#include "builder/base/lexer.h"

void lm_reader_blame_long_line(const lm_reader *reader, uint64_t line, lm_error *error) {
  lm_passage empty = {.path = reader->rest.path, .first_line = line, .text = {"", 0}};
  error->code = LM_OK;
  lm_passage_blame(&empty, empty.text.data, error,
                   "the line is longer than the limit of %d bytes; check that the file is a model",
                   LM_MAX_LINE_BYTES);
}

bool lm_reader_fill(lm_reader *reader, lm_error *error) {
  if (reader->rest.text.size > 0) {
    return true;
  }
  if (!lm_input_read_lines(reader->input, LM_ARPA_BLOCK_BYTES, &reader->held, error)) {
    if (lm_input_line_too_long(reader->input)) {
      lm_reader_blame_long_line(reader, reader->rest.first_line, error);
    }
    return false;
  }
  reader->rest.text = (lm_span){reader->held.data, reader->held.size};
  reader->held_cut = lm_input_ended_in_line(reader->input);
  lm_task_progress(reader->task, lm_input_progress(reader->input));
  return true;
}

size_t lm_reader_peek(const lm_reader *reader, lm_fields *fields) {
  const char *line = reader->rest.text.data;
  return (size_t)(lm_fields_split(fields, line, lm_classify_portable) - line);
}

void lm_reader_skip(lm_reader *reader, size_t size, size_t lines) {
  reader->rest.text.data += size;
  reader->rest.text.size -= size;
  reader->rest.first_line += lines;
}

size_t lm_without_last_line(lm_span text) {
  const char *feed = text.size == 0 ? NULL : memrchr(text.data, '\n', text.size - 1);
  return feed == NULL ? 0 : (size_t)(feed + 1 - text.data);
}

bool lm_field_is(const lm_fields *fields, size_t index, const char *word) {
  return index < fields->count && lm_same_name(lm_field_at(fields, index), word);
}
