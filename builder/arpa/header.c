// Reads what comes before the first section. No error here quotes the file, which may be anything.
#include "builder/arpa/reader.h"
#include "builder/io/codec.h"
#include "builder/io/identify.h"

enum { MAX_HEADER_BYTES = 1 << 24 };

static const uint64_t LARGEST_COUNT = UINT64_MAX / 100;

// Lines that announce a format which looks like ARPA but whose numbers mean something else.
static const char *const LOOKALIKES[][2] = {
    {"iarpa", "in IRSTLM's intermediate iARPA format; convert it with "
              "compile-lm --text=yes IN OUT.arpa"},
    {"qarpa", "in IRSTLM's quantised qARPA format; use the ARPA file that quantize-lm was given"},
    {"\\interpolated", "in VariKN's \\interpolated format; convert it with arpa2arpa IN OUT.arpa"},
};

static bool check_head(const lm_reader *reader, lm_error *error) {
  lm_span head = lm_input_head(reader->input);
  const char *verdict = lm_compression_of(head) == LM_PLAIN
                            ? lm_identify(head)
                            : "compressed twice; decompress it once";
  return verdict == NULL || lm_fail(error, LM_INVALID, "'%s' is %s", reader->rest.path, verdict);
}

static bool check_lookalike(const lm_reader *reader, const lm_fields *fields, lm_error *error) {
  // The order and the sizes of code books may follow the name, but a sentence may not.
  bool alone = fields->count < 2 ||
               (*lm_field_at(fields, 1).data >= '0' && *lm_field_at(fields, 1).data <= '9');
  for (size_t index = 0; alone && index < LM_COUNT_OF(LOOKALIKES); index++) {
    if (lm_field_is(fields, 0, LOOKALIKES[index][0])) {
      return lm_fail(error, LM_INVALID, "'%s' is %s", reader->rest.path, LOOKALIKES[index][1]);
    }
  }
  return true;
}

static bool fail_without_mark(const lm_reader *reader, bool has_sections, lm_error *error) {
  const char *path = reader->rest.path;
  if (has_sections) {
    return lm_fail(error, LM_INVALID,
                   "'%s' has n-gram sections, but no \\data\\ line before them; add that line",
                   path);
  }
  if (lm_looks_binary(lm_input_head(reader->input))) {
    return lm_fail(error, LM_INVALID,
                   "'%s' is binary data of an unknown kind and not an ARPA model; have the tool "
                   "that made it write ARPA",
                   path);
  }
  return lm_fail(error, LM_INVALID,
                 "'%s' is plain text and not an ARPA model, as it has no \\data\\ line%s; to train "
                 "a model on it, use corpus=",
                 path, reader->rest.text.size > 0 ? " in its first 16 MiB" : "");
}

static bool read_preamble(lm_reader *reader, lm_error *error) {
  bool has_sections = false;
  for (size_t done = 0;;) {
    if (!lm_reader_fill(reader, error)) {
      return false;
    }
    if (reader->rest.text.size == 0 || done > MAX_HEADER_BYTES) {
      return fail_without_mark(reader, has_sections, error);
    }
    lm_fields fields;
    size_t size = lm_reader_peek(reader, &fields);
    lm_reader_skip(reader, size, 1);
    done += size;
    if (fields.count == 1 && lm_field_is(&fields, 0, "\\data\\")) {
      return true;
    }
    if (!check_lookalike(reader, &fields, error)) {
      return false;
    }
    has_sections |= fields.count == 1 && lm_field_is(&fields, 0, "\\1-grams:");
  }
}

static const char *skip_blanks(const char *text) {
  while (*text != '\n' && lm_is_blank(*text)) {
    text++;
  }
  return text;
}

// Reads the digits at `text`, if any, with the blanks around them.
static const char *read_count(const char *text, uint64_t *count) {
  *count = 0;
  for (text = skip_blanks(text); *text >= '0' && *text <= '9'; text++) {
    *count = lm_min(*count * 10 + (uint64_t)(*text - '0'), LARGEST_COUNT);
  }
  return skip_blanks(text);
}

// Reads "ngram ORDER=COUNT". The count is only a claim, so one that is garbled is merely wrong.
static bool read_claim(lm_reader *reader, const lm_fields *fields, lm_error *error) {
  const lm_passage *rest = &reader->rest;
  lm_span first = lm_field_at(fields, 0);
  uint64_t order = 0;
  uint64_t count = 0;
  const char *sign =
      lm_starts_with_folded(first, "ngram") ? read_count(first.data + strlen("ngram"), &order) : "";
  if (*sign == '~') {
    return lm_fail(error, LM_INVALID, "'%s' is an HTK binary model; convert it with LNorm -f TEXT",
                   rest->path);
  }
  if (*sign != '=' || order == 0) {
    return lm_passage_fail(rest, first.data, error,
                           "expected 'ngram ORDER=COUNT' or \\1-grams:; mend or remove the line");
  }
  (void)read_count(sign + 1, &count);
  if (count > LM_MAX_NGRAMS) {
    return lm_passage_fail(rest, first.data, error,
                           "the header claims more than the limit of %d n-grams in an order; "
                           "prune the model, or mend the count",
                           LM_MAX_NGRAMS);
  }
  if (order <= LM_MAX_ORDER) {
    reader->claimed[order] = count;
  } else if (count > 0) {
    return lm_passage_fail(rest, first.data, error,
                           "the model's order is above the limit of %d; estimate a lower order",
                           LM_MAX_ORDER);
  }
  return true;
}

static bool read_claims(lm_reader *reader, lm_error *error) {
  for (size_t done = 0; done <= MAX_HEADER_BYTES;) {
    if (!lm_reader_fill(reader, error)) {
      return false;
    }
    if (reader->rest.text.size == 0) {
      return true;
    }
    lm_fields fields;
    size_t size = lm_reader_peek(reader, &fields);
    char first = *skip_blanks(fields.line);
    if (!check_lookalike(reader, &fields, error)) {
      return false;
    }
    if (first == '\\' && !lm_field_is(&fields, 0, "\\data\\")) {
      return true;
    }
    bool cut = reader->held_cut && size == reader->rest.text.size;
    if (first != '\n' && first != '#' && first != '\\' && !cut &&
        !read_claim(reader, &fields, error)) {
      return false;
    }
    lm_reader_skip(reader, size, 1);
    done += size;
  }
  return lm_fail(error, LM_INVALID,
                 "'%s' has no section within 16 MiB of its \\data\\ line; check that it is a model",
                 reader->rest.path);
}

bool lm_read_header(lm_reader *reader, lm_error *error) {
  return check_head(reader, error) && read_preamble(reader, error) && read_claims(reader, error);
}
