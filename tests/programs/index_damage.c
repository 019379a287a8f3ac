// index_damage seal FILE   makes the size and checksum of an index's image match its bytes
// index_damage sweep FILE  uses the image with each byte changed in turn and with each cut, and
//                          prints how many changes worked, how many were refused, and how many
//                          cuts worked
#include <stdio.h>

#include "tests/fuzz/index_use.h"

enum { LARGEST_IMAGE = 1 << 16 };

static bool seal(const char *path, char *image, size_t size) {
  lm_error error = {0};
  FILE *file = fopen(path, "wb");
  if (file == NULL) {
    return false;
  }
  bool written = lm_container_seal(&lm_index_kind, image, size, NULL, &error) &&
                 fwrite(image, 1, size, file) == size;
  return fclose(file) == 0 && written;
}

static bool sweep(char *image, size_t size) {
  static const uint8_t flips[] = {0x01, 0x02, 0x20, 0xFF};
  size_t worked = 0;
  size_t cuts_worked = 0;
  for (size_t offset = 0; offset < size; offset++) {
    for (size_t flip = 0; flip < LM_COUNT_OF(flips); flip++) {
      ((uint8_t *)image)[offset] ^= flips[flip];
      worked += use_index_image((lm_span){image, size});
      ((uint8_t *)image)[offset] ^= flips[flip];
    }
    cuts_worked += use_index_image((lm_span){image, offset});
  }
  printf("%zu %zu %zu\n", worked, size * LM_COUNT_OF(flips) - worked, cuts_worked);
  return use_index_image((lm_span){image, size});
}

int main(int count, char **arguments) {
  static char image[LARGEST_IMAGE];
  FILE *file = count == 3 ? fopen(arguments[2], "rb") : NULL;
  if (file == NULL) {
    return 2;
  }
  size_t size = fread(image, 1, sizeof image, file);
  (void)fclose(file);
  return !(strcmp(arguments[1], "seal") == 0 ? seal(arguments[2], image, size)
                                             : sweep(image, size));
}
