#include "builder/jobs/copy.h"

#include <sys/stat.h>

enum { READ_STEP = 1 << 22 };

bool lm_image_read(lm_task *task, lm_input *input, lm_buffer *bytes, lm_error *error) {
  // The envelope's size is only a claim: it can end the reading, but the file's size reserves.
  lm_container envelope = {0};
  lm_span head = lm_input_head(input);
  memcpy(&envelope, head.data, lm_min(head.size, sizeof envelope));
  struct stat file;
  size_t expected = stat(lm_input_path(input), &file) == 0 ? (size_t)file.st_size : 0;
  if (!lm_buffer_reserve(bytes, expected + 1, error)) {
    return false;
  }
  size_t size = 0;
  do {
    if (!lm_task_check(task, error) || !lm_buffer_reserve(bytes, 1, error) ||
        !lm_input_read(input, bytes->data + bytes->size,
                       lm_min(READ_STEP, bytes->capacity - bytes->size), &size, error)) {
      return false;
    }
    bytes->size += size;
    lm_task_progress(task, lm_input_progress(input));
  } while (size > 0 && bytes->size <= lm_max(envelope.size, sizeof envelope));
  return true;
}

static bool same_bytes(lm_span left, lm_span right) {
  return left.size == right.size &&
         (left.size == 0 || memcmp(left.data, right.data, left.size) == 0);
}

static bool check_option(const lm_options *own, const lm_options *given, uint32_t option,
                         lm_error *error) {
  lm_buffer has = {0};
  lm_buffer wants = {0};
  bool agreed =
      lm_options_format(own, option, &has, error) &&
      lm_options_format(given, option, &wants, error) &&
      (same_bytes((lm_span){has.data, has.size}, (lm_span){wants.data, wants.size}) ||
       lm_fail(error, LM_INVALID,
               "%.*s contradicts the model, which was compiled with %.*s; leave the option out, or "
               "compile the model again from ARPA or text",
               (int)wants.size, wants.data, (int)has.size, has.data));
  lm_buffer_free(&has);
  lm_buffer_free(&wants);
  return agreed;
}

bool lm_image_check_pieces(const lm_image *image, lm_span pieces, const char *path,
                           lm_error *error) {
  return same_bytes(pieces, image->text.sentencepiece) ||
         lm_fail(error, LM_INVALID,
                 "sentencepiece='%s' contradicts the model, which was compiled with %s; "
                 "leave the option out, or compile the model again from ARPA or text",
                 path, image->text.sentencepiece.size > 0 ? "other pieces" : "none");
}

static bool check_sentencepiece(const lm_image *image, const lm_options *options, lm_error *error) {
  lm_text_settings settings;
  lm_buffer storage = {0};
  bool agreed = lm_text_settings_load(&settings, options, &storage, error) &&
                lm_image_check_pieces(image, settings.sentencepiece, options->sentencepiece, error);
  lm_buffer_free(&storage);
  return agreed;
}

bool lm_image_check_options(const lm_image *image, const lm_options *options, lm_error *error) {
  uint32_t compared =
      options->given & (LM_OPTIONS_COMPILING | LM_OPTION_TOKENIZE | LM_OPTION_NORMALIZE);
  lm_options own;
  lm_options_init(&own);
  bool agreed = compared == 0 || lm_options_parse(&own, image->summary.options, UINT32_MAX, error);
  own.tokenize = image->text.tokenize;
  own.normalize = image->text.normalize;
  for (uint32_t rest = compared; agreed && rest != 0; rest &= rest - 1) {
    agreed = check_option(&own, options, rest & -rest, error);
  }
  lm_options_free(&own);
  return agreed && (options->sentencepiece == NULL || check_sentencepiece(image, options, error));
}
