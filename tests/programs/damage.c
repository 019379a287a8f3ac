// For the image of a model or of an index:
//
// damage seal FILE   makes the size and the checksum match its bytes
// damage sweep FILE  uses it with each byte changed in turn and with each cut, and prints how many
//                    changes worked, how many were refused, and how many cuts worked or changes
//                    passed the checksum
#include <stdio.h>

#include "tests/fuzz/image_use.h"
#include "tests/fuzz/index_use.h"

enum { LARGEST_IMAGE = 1 << 16, HEADERS = 512 };

static bool seal(const lm_container_kind *kind, const char *path, char *image, size_t size) {
  lm_error error = {0};
  FILE *file = fopen(path, "wb");
  if (file == NULL) {
    return false;
  }
  bool written =
      lm_container_seal(kind, image, size, NULL, &error) && fwrite(image, 1, size, file) == size;
  return fclose(file) == 0 && written;
}

static bool sweep(const lm_container_kind *kind, char *image, size_t size) {
  static const uint8_t flips[] = {0x01, 0x02, 0x20, 0xFF};
  bool (*use)(lm_span) = kind == &lm_model_kind ? use_model_image : use_index_image;
  lm_error error = {0};
  size_t tried = 0;
  size_t worked = 0;
  size_t unnoticed = 0;
  for (size_t offset = 0; offset < size; offset++) {
    // Bytes past the headers take turns with the flips.
    size_t step = offset < HEADERS ? 1 : LM_COUNT_OF(flips);
    for (size_t flip = offset % step; flip < LM_COUNT_OF(flips); flip += step, tried++) {
      ((uint8_t *)image)[offset] ^= flips[flip];
      worked += use((lm_span){image, size});
      unnoticed += lm_container_verify(kind, (lm_span){image, size}, &error);
      ((uint8_t *)image)[offset] ^= flips[flip];
    }
    unnoticed += use((lm_span){image, offset});
  }
  printf("%zu %zu %zu\n", worked, tried - worked, unnoticed);
  return use((lm_span){image, size});
}

int main(int count, char **arguments) {
  static char image[LARGEST_IMAGE];
  FILE *file = count == 3 ? fopen(arguments[2], "rb") : NULL;
  if (file == NULL) {
    return 2;
  }
  size_t size = fread(image, 1, sizeof image, file);
  (void)fclose(file);
  const lm_container_kind *kind =
      lm_container_is(&lm_model_kind, (lm_span){image, size}) ? &lm_model_kind : &lm_index_kind;
  return !(strcmp(arguments[1], "seal") == 0 ? seal(kind, arguments[2], image, size)
                                             : sweep(kind, image, size));
}
