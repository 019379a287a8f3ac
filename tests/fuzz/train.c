// Trains on any text, with options from its first bytes. The only allowed failure is an empty
// corpus.
#include <stdlib.h>

#include "builder/train/train.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { ORDER, TOKENIZE, NORMALIZE, FIRST_PRUNED, THRESHOLD, REMAP, SETTING_COUNT };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (size < SETTING_COUNT) {
    return 0;
  }
  lm_options options;
  lm_options_init(&options);
  options.order = 1 + data[ORDER] % LM_MAX_ORDER;
  options.remap = data[REMAP] % 3;
  for (unsigned order = data[FIRST_PRUNED] % LM_MAX_ORDER; order < LM_MAX_ORDER; order++) {
    options.prune[order] = data[THRESHOLD] % 4;
  }
  lm_text_settings text = {.tokenize = data[TOKENIZE] % LM_TOKENIZE_COUNT,
                           .normalize = data[NORMALIZE] % LM_NORMALIZE_COUNT};
  lm_error error = {0};
  lm_documents documents = {0};
  lm_buffer image = {0};
  lm_task *task = lm_task_create(1, &error);
  lm_span document = {(const char *)data + SETTING_COUNT, size - SETTING_COUNT};
  bool done = task != NULL && lm_documents_add(&documents, document, &error) &&
              lm_train_documents(task, &documents, &options, &text, &image, &error);
  if (!done && strstr(error.message, "the corpus is empty") == NULL) {
    abort();
  }
  lm_buffer_free(&image);
  lm_documents_free(&documents);
  lm_task_destroy(task);
  return 0;
}
