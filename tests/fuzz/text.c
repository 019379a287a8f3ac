// The first two bytes choose the options and a shift, and the rest is text. Besides what every pass
// promises, the tokens must not depend on where blocks and windows happen to end.
#include "tests/support/splitting.h"

enum { FLAG_CHOICES = 4, WINDOW_BYTES = 16384, SHORT_SHIFTS = 128 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

// The tokens of `input` after `shift` spaces, split from a copy that has not a byte to spare.
static void split_shifted(const lm_text *text, lm_span input, size_t shift, unsigned flags,
                          lm_buffer *out) {
  lm_error error = {0};
  char *copy = malloc(shift + 1 + input.size);
  lm_splitter *splitter = lm_splitter_create(&error);
  require(copy != NULL && splitter != NULL, "memory");
  // The first byte keeps the spaces from being trimmed.
  memset(copy, ' ', shift + 1);
  copy[0] = 'x';
  memcpy(copy + shift + 1, input.data, input.size);
  split_checked(splitter, text, (lm_span){copy, shift + 1 + input.size}, flags, out);
  lm_splitter_destroy(splitter);
  free(copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < 2) {
    return 0;
  }
  unsigned flags = data[0] % FLAG_CHOICES;
  unsigned modes = data[0] / FLAG_CHOICES;
  lm_text_settings settings = {.tokenize = modes % LM_TOKENIZE_COUNT,
                               .normalize = modes / LM_TOKENIZE_COUNT % LM_NORMALIZE_COUNT};
  size_t shift = data[1] < SHORT_SHIFTS ? data[1] + 2 : WINDOW_BYTES + SHORT_SHIFTS - data[1];
  lm_span input = {(const char *)data + 2, size - 2};

  lm_error error = {0};
  lm_text *text = lm_text_create(&settings, &error);
  lm_splitter *splitter = lm_splitter_create(&error);
  require(text != NULL && splitter != NULL, error.message);
  lm_buffer near = {0};
  lm_buffer far = {0};
  split_checked(splitter, text, input, flags, &near);
  split_shifted(text, input, 1, flags, &near);
  split_shifted(text, input, shift, flags, &far);
  require(spans_equal((lm_span){near.data, near.size}, (lm_span){far.data, far.size}),
          "more spaces change no token");
  lm_buffer_free(&near);
  lm_buffer_free(&far);
  lm_splitter_destroy(splitter);
  lm_text_destroy(text);
  return 0;
}
