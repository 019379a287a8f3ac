// A byte of options, a byte for the length of a text, the text, and then a SentencePiece model.
#include "tests/support/splitting.h"

enum { FLAG_CHOICES = 4, REPEATED = 0xE0, LONG_TEXT_BYTES = 20000 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// The second pass finds words in the cache, which must change nothing.
static void split_twice(const lm_text *text, lm_span input, unsigned flags) {
  static lm_splitter *splitter; // Kept, so that it meets one model after another.
  lm_error error = {0};
  splitter = splitter != NULL ? splitter : lm_splitter_create(&error);
  require(splitter != NULL, error.message);
  lm_buffer first = {0};
  lm_buffer second = {0};
  split_checked(splitter, text, input, flags, &first);
  split_checked(splitter, text, input, flags, &second);
  require(spans_equal((lm_span){first.data, first.size}, (lm_span){second.data, second.size}),
          "a text gives the same pieces twice");
  lm_buffer_free(&first);
  lm_buffer_free(&second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 2 || size - 2 <= data[1]) {
    return 0;
  }
  lm_span input = {(const char *)data + 2, data[1]};
  lm_text_settings settings = {
      .normalize = data[0] / FLAG_CHOICES % LM_NORMALIZE_COUNT,
      .sentencepiece = {input.data + input.size, size - 2 - input.size},
  };
  lm_error error = {0};
  lm_text *text = lm_text_create(&settings, &error);
  require((text == NULL) == (error.code != LM_OK), "a refusal has a message");
  if (text == NULL) {
    return 0;
  }
  split_twice(text, input, data[0] % FLAG_CHOICES);
  lm_buffer repeated = {0};
  while (data[0] >= REPEATED && input.size != 0 && repeated.size < LONG_TEXT_BYTES) {
    require(lm_buffer_append(&repeated, input.data, input.size, &error), error.message);
  }
  split_twice(text, (lm_span){repeated.data, repeated.size}, data[0] % FLAG_CHOICES);
  lm_buffer_free(&repeated);
  lm_text_destroy(text);
  return 0;
}
