// Opens any bytes as a search index, lists its n-grams and searches it.
#include "tests/fuzz/index_use.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  (void)use_index_image((lm_span){(const char *)data, size});
  return 0;
}
