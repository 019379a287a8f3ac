// Uses any bytes as a model's image, in every way, without looking at the checksum.
#ifndef LM_TESTS_IMAGE_USE_H
#define LM_TESTS_IMAGE_USE_H

#include "builder/image/rows.h"
#include "tests/fuzz/model_use.h"

static size_t read_selection(const lm_image *image, const lm_rows *rows) {
  size_t bytes = 0;
  for (size_t index = 0; index < lm_rows_limit(rows); index++) {
    lm_row row;
    bool is_row = lm_rows_read(rows, index, &row);
    for (unsigned position = 0; is_row && position < row.n; position++) {
      require(row.words[position] < image->vocabulary.count, "a row's words are known");
      lm_span word = lm_vocabulary_word(&image->vocabulary, row.words[position]);
      bytes += word.size > 0 && word.data[word.size - 1] != 0;
    }
  }
  return bytes;
}

static void list_rows(const lm_image *image) {
  static const char *const texts[] = {"a", "a b", "b a", "a b a", "<s> a b", "abcdefghijklmnopq"};
  lm_error error = {0};
  lm_rows *rows = lm_rows_create(image, &error);
  require(rows != NULL, error.message);
  for (unsigned n = 1; n <= image->order && lm_rows_select_order(rows, n, NULL, NULL, &error);
       n++) {
    (void)read_selection(image, rows);
  }
  for (size_t index = 0; index < LM_COUNT_OF(texts); index++) {
    lm_span text = {texts[index], strlen(texts[index])};
    lm_rows_select_ngram(rows, text);
    (void)read_selection(image, rows);
    (void)lm_rows_select_context(rows, text, &error);
    (void)read_selection(image, rows);
  }
  lm_rows_destroy(rows);
}

// Returns whether the image opened. It is copied, so that a sanitizer sees a read past its end.
static bool use_model_image(lm_span bytes) {
  lm_error error = {0};
  char *copy = lm_allocate(bytes.size, 1, &error);
  require(copy != NULL, error.message);
  memcpy(copy, bytes.data, bytes.size);
  lm_text_settings settings = {0};
  lm_model *model = lm_container_is(&lm_model_kind, bytes)
                        ? lm_model_open((lm_span){copy, bytes.size}, &settings, &error)
                        : NULL;
  bool opened = model != NULL;
  if (opened) {
    use_model(model, LM_SCORE_BOS | LM_SCORE_EOS | LM_SCORE_LINES);
    list_rows(lm_model_image(model));
  }
  lm_model_close(model);
  lm_free(copy);
  return opened;
}

#endif
