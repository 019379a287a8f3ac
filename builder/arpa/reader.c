// Takes an ARPA file from mark to mark.
#include "builder/arpa/reader.h"

#include <inttypes.h>

#include "builder/arpa/arpa.h"
#include "builder/base/lexer.h"
#include "builder/io/identify.h"

enum { END_MARK = 0 };

static bool fail_without_end(const lm_reader *reader, uint64_t last_line, lm_error *error) {
  return lm_fail(error, LM_INVALID,
                 "'%s' line %" PRIu64
                 ": the file ends without \\end\\, so it was cut short; fetch or make it again",
                 reader->rest.path, last_line);
}

// The N of "\N-grams:", or 0 for any other line. One above the limit stands for all above it.
static unsigned order_of_mark(const lm_fields *fields) {
  lm_span mark = lm_field_at(fields, 0);
  size_t order = 0;
  size_t done = 1;
  for (; mark.data[done] >= '0' && mark.data[done] <= '9'; done++) {
    order = lm_min(order * 10 + (size_t)(mark.data[done] - '0'), LM_MAX_ORDER + 1);
  }
  lm_span ending = {mark.data + done, mark.size - done};
  return fields->count == 1 && lm_same_name(ending, "-grams:") ? (unsigned)order : 0;
}

// Reads the mark after the section of order `last`. Sets `order` to its own, or to END_MARK.
static bool read_mark(lm_reader *reader, unsigned last, unsigned *order, lm_error *error) {
  const lm_passage *rest = &reader->rest;
  if (rest->text.size == 0) {
    return fail_without_end(reader, rest->first_line - 1, error);
  }
  lm_fields fields;
  size_t size = lm_reader_peek(reader, &fields);
  if (lm_starts_with_folded(lm_field_at(&fields, 0), "\\end\\")) {
    *order = END_MARK;
    lm_reader_skip(reader, fields.edges[0] + strlen("\\end\\"), 0);
    return true;
  }
  if (reader->held_cut && size == rest->text.size) {
    return fail_without_end(reader, rest->first_line, error);
  }
  *order = order_of_mark(&fields);
  if (*order == 0) {
    return lm_passage_fail(rest, fields.line, error,
                           "expected \\%u-grams: or \\end\\; mend or remove the line", last + 1);
  }
  if (*order > LM_MAX_ORDER) {
    return lm_passage_fail(rest, fields.line, error,
                           "the model's order is above the limit of %d; estimate a lower order",
                           LM_MAX_ORDER);
  }
  if (*order <= last) {
    return lm_passage_fail(rest, fields.line, error,
                           "\\%u-grams: comes after \\%u-grams:; give each order one section, "
                           "from the lowest up",
                           *order, last);
  }
  if (*order > 1 && reader->found[1] == 0) {
    return lm_passage_fail(
        rest, fields.line, error,
        "no unigrams come before \\%u-grams:; list the words under \\1-grams:", *order);
  }
  lm_reader_skip(reader, size, 1);
  return true;
}

// Reads the section of `order`. Any between it and `last` are empty.
static bool read_section(lm_reader *reader, unsigned last, unsigned order, lm_error *error) {
  if (order == 1) {
    return lm_read_unigrams(reader, error);
  }
  for (unsigned next = last + 1; next <= order; next++) {
    if (!lm_compiler_begin_order(reader->compiler, error) ||
        (next == order && !lm_read_ngrams(reader, order, error))) {
      return false;
    }
    // A file that is cut here need not wait for the compiler before it is refused.
    if (reader->rest.text.size > 0 && !lm_compiler_end_order(reader->compiler, error)) {
      return false;
    }
    lm_task_phase(reader->task, "parse");
  }
  return true;
}

static bool read_sections(lm_reader *reader, lm_error *error) {
  for (unsigned last = 0, order = 0;; last = order) {
    if (!read_mark(reader, last, &order, error)) {
      return false;
    }
    if (order == END_MARK) {
      return reader->found[1] > 0 ||
             lm_passage_fail(&reader->rest, reader->rest.text.data, error,
                             "the model has no unigrams; estimate it from text that has words");
    }
    if (!read_section(reader, last, order, error)) {
      return false;
    }
  }
}

// Reads to the very end, where a compressed file has its checksum.
static bool read_trailer(lm_reader *reader, lm_error *error) {
  uint64_t lines = 0;
  while (reader->rest.text.size > 0) {
    lm_fields fields;
    lm_reader_skip(reader, lm_reader_peek(reader, &fields), 1);
    lines += fields.count > 0;
    if (!lm_reader_fill(reader, error)) {
      return false;
    }
  }
  if (lines > 0) {
    lm_task_warn(reader->task, "lines of text after the end mark, ignored: %" PRIu64, lines);
  }
  return true;
}

static void warn_of_counts(const lm_reader *reader) {
  unsigned wrong = 0;
  unsigned lowest = 0;
  for (unsigned order = LM_MAX_ORDER; order > 0; order--) {
    if (reader->claimed[order] != reader->found[order]) {
      wrong++;
      lowest = order;
    }
  }
  if (wrong > 0) {
    lm_task_warn(
        reader->task,
        "wrong header counts, ignored in favour of the body: %u (the header claims %" PRIu64
        " %u-grams, and %" PRIu64 " are listed)",
        wrong, reader->claimed[lowest], lowest, reader->found[lowest]);
  }
}

bool lm_arpa_read(lm_task *task, lm_input *input, lm_compiler *compiler, lm_error *error) {
  lm_reader reader = {.task = task,
                      .input = input,
                      .compiler = compiler,
                      .rest = {.path = lm_input_path(input), .first_line = 1}};
  lm_task_phase(task, "parse");
  bool done = lm_read_header(&reader, error) && read_sections(&reader, error) &&
              read_trailer(&reader, error);
  if (done) {
    warn_of_counts(&reader);
    lm_task_progress(task, 1);
  }
  lm_buffer_free(&reader.held);
  return done;
}
