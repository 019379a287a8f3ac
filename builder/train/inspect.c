#include "builder/train/inspect.h"

#include <utf8proc.h>

#include "builder/io/identify.h"

// Messy text has a stray NUL now and then. In compressed or binary data, one byte in ten or more is
// a control character.
static bool is_binary(lm_span head) {
  enum { FEWEST_CONTROLS = 8, BYTES_PER_CONTROL = 20 };
  size_t controls = 0;
  for (size_t index = 0; index < head.size; index++) {
    uint8_t byte = (uint8_t)head.data[index];
    controls += byte < '\t' || (byte > '\r' && byte < ' ');
  }
  return lm_looks_binary(head) && controls >= FEWEST_CONTROLS &&
         controls > head.size / BYTES_PER_CONTROL;
}

static bool holds(lm_span head, const char *text) {
  return memmem(head.data, head.size, text, strlen(text)) != NULL;
}

bool lm_inspect_file(lm_task *task, const lm_input *input, lm_error *error) {
  lm_span head = lm_input_head(input);
  if (is_binary(head)) {
    return lm_fail(error, LM_INVALID,
                   "'%s' is not UTF-8 text, nor UTF-16 with a byte-order mark; unpack or convert "
                   "it, or import it into a table and use content=",
                   lm_input_path(input));
  }
  if (lm_starts_with_folded(head, "version https://git-lfs")) {
    return lm_fail(
        error, LM_INVALID,
        "'%s' is a Git LFS pointer and not the text itself; fetch that with git lfs pull",
        lm_input_path(input));
  }
  if (holds(head, "\\data\\") && holds(head, "\\1-grams:")) {
    lm_task_warn(task, "the corpus looks like an ARPA model, and was read as plain text; load a "
                       "model with source=");
  } else if (lm_starts_with_folded(head, "{\"") && holds(head, "\":")) {
    lm_task_warn(task, "the corpus looks like JSON, and was read as plain text; import it into a "
                       "table and train on one field with content=");
  }
  return true;
}

static bool is_utf8(lm_span word) {
  const uint8_t *bytes = (const uint8_t *)word.data;
  for (size_t done = 0; done < word.size;) {
    int32_t code = 0;
    ptrdiff_t size =
        bytes[done] <= INT8_MAX ? 1 : utf8proc_iterate(bytes + done, word.size - done, &code);
    if (size < 0) {
      return false;
    }
    done += (size_t)size;
  }
  return true;
}

bool lm_inspect_words(lm_task *task, const lm_corpus *corpus, lm_error *error) {
  if (corpus->dropped_count > 0) {
    lm_task_warn(task, "markers such as <s>, </s> and <unk> in the text, skipped: %zu",
                 corpus->dropped_count);
  }
  size_t invalid = 0;
  for (uint32_t id = 0; id < corpus->words.view.count; id++) {
    if (!lm_task_check(task, error)) {
      return false;
    }
    invalid += !is_utf8(lm_vocabulary_word(&corpus->words.view, id));
  }
  if (invalid > 0) {
    lm_task_warn(task, "distinct words that are not UTF-8, kept as bytes: %zu", invalid);
  }
  return true;
}
