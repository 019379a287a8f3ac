// Opens any bytes as a KenLM binary, and uses what opens in every way.
#include "ext/score/kenlm_file.h"
#include "tests/fuzz/model_use.h"

enum { FLAG_CHOICES = 8 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  lm_span bytes = {(const char *)data, size};
  if (!lm_kenlm_recognize(bytes)) {
    return 0;
  }
  lm_error error = {0};
  lm_summary summary;
  lm_text_settings settings = {0};
  bool summarized = lm_model_summarize(bytes, size, &summary, &error);
  lm_model *model = lm_model_open(bytes, &settings, &error);
  if (model != NULL) {
    require(summarized, "what opens has a summary");
    use_model(model, (unsigned)(size % FLAG_CHOICES));
  }
  lm_model_close(model);
  return 0;
}
