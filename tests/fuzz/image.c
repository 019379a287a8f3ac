// Opens any bytes as a model's image, scores with it and lists its n-grams.
#include "tests/fuzz/image_use.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  (void)use_model_image((lm_span){(const char *)data, size});
  return 0;
}
