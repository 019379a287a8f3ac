// Reads the unigrams, which give the words their ids, and so are taken one by one.
#include "builder/arpa/reader.h"

// HTK's !ENTER and !EXIT are the sentence markers, unless the model also has the usual ones: then
// they are words that its text happened to hold. That is known only at the end of the section.
static const lm_span HTK_MARKERS[] = {{"!ENTER", sizeof "!ENTER" - 1},
                                      {"!EXIT", sizeof "!EXIT" - 1}};

typedef struct waiting_word {
  uint64_t count;
  float logprob;
  float backoff;
} waiting_word;

static bool add_unigram(lm_reader *reader, const lm_passage *passage, const lm_fields *fields,
                        waiting_word *waiting, lm_error *error) {
  float logprob = 0;
  float backoff = 0;
  if (!lm_entry_read(passage, fields, 1, &logprob, &backoff, error)) {
    return false;
  }
  reader->found[1]++;
  lm_span word = lm_field_at(fields, 1);
  if (word.size > LM_MAX_WORD_BYTES) {
    return lm_passage_fail(passage, word.data, error,
                           "the word is longer than the limit of %d bytes; remove the line",
                           LM_MAX_WORD_BYTES);
  }
  for (size_t index = 0; index < LM_COUNT_OF(HTK_MARKERS); index++) {
    if (word.size == HTK_MARKERS[index].size &&
        memcmp(word.data, HTK_MARKERS[index].data, word.size) == 0) {
      if (waiting[index].count++ == 0) {
        waiting[index] = (waiting_word){1, logprob, backoff};
      }
      return true;
    }
  }
  lm_span usual = lm_usual_spelling(word);
  return lm_compiler_add_word(reader->compiler, usual.size > 0 ? usual : word, logprob, backoff,
                              error);
}

static bool add_waiting(lm_reader *reader, const waiting_word *waiting, lm_error *error) {
  for (size_t index = 0; index < LM_COUNT_OF(HTK_MARKERS); index++) {
    lm_span word = lm_usual_spelling(HTK_MARKERS[index]);
    if (lm_vocabulary_find(lm_compiler_vocabulary(reader->compiler), word) != LM_NO_WORD) {
      word = HTK_MARKERS[index];
    }
    // The compiler counts the duplicates.
    for (uint64_t left = waiting[index].count; left > 0; left--) {
      if (!lm_task_check(reader->task, error) ||
          !lm_compiler_add_word(reader->compiler, word, waiting[index].logprob,
                                waiting[index].backoff, error)) {
        return false;
      }
    }
  }
  return true;
}

bool lm_read_unigrams(lm_reader *reader, lm_error *error) {
  waiting_word waiting[LM_COUNT_OF(HTK_MARKERS)] = {{0}};
  for (bool marked = false; !marked;) {
    if (!lm_reader_fill(reader, error)) {
      return false;
    }
    if (reader->rest.text.size == 0) {
      break;
    }
    lm_passage passage = reader->rest;
    marked = lm_passage_cut_at_mark(&passage);
    lm_reader_skip(reader, passage.text.size, passage.line_count);
    const char *next = passage.text.data;
    const char *end = next + (reader->held_cut && !marked ? lm_without_last_line(passage.text)
                                                          : passage.text.size);
    while (next < end) {
      lm_fields fields;
      next = lm_fields_split(&fields, next, lm_classify_portable);
      if (fields.count > 0 && !add_unigram(reader, &passage, &fields, waiting, error)) {
        return false;
      }
    }
  }
  return add_waiting(reader, waiting, error);
}
