#include "ext/models/mapping.h"

#include "builder/io/codec.h"
#include "builder/io/identify.h"
#include "builder/jobs/copy.h"
#include "ext/host/guards.h"

bool lm_map_model_file(lm_connection *connection, const char *path, lm_mapped *file,
                       lm_error *error) {
  *file = (lm_mapped){0};
  if (!lm_guard_path(connection, path, error) || !lm_mapped_open(file, path, error)) {
    return false;
  }
  lm_span head = {file->bytes.data, lm_min(file->bytes.size, LM_HEAD_BYTES)};
  if (lm_model_recognize(head)) {
    return true;
  }
  const char *identity = lm_compression_of(head) == LM_PLAIN ? lm_identify(head) : NULL;
  return lm_fail(error, LM_INVALID, "'%s' is %s", path,
                 identity != NULL
                     ? identity
                     : "not a compiled model or a KenLM binary; for ARPA text or a compressed file "
                       "write source= instead of file=, or compile it with lm_builds");
}

static bool check_text_options(const lm_image *image, const lm_options *options,
                               const lm_text_settings *text, lm_error *error) {
  // The pieces are compared with the stored bytes, since their file may be gone.
  lm_options others = *options;
  others.sentencepiece = NULL;
  return lm_image_check_options(image, &others, error) &&
         (options->sentencepiece == NULL ||
          lm_image_check_pieces(image, text->sentencepiece, options->sentencepiece, error));
}

lm_mapping *lm_mapping_open(lm_connection *connection, const lm_options *options,
                            const lm_text_settings *text, lm_error *error) {
  lm_mapping *mapping = lm_allocate(1, sizeof *mapping, error);
  if (mapping == NULL) {
    return NULL;
  }
  mapping->references = 1;
  if (lm_map_model_file(connection, options->file, &mapping->file, error)) {
    mapping->model = lm_model_open(mapping->file.bytes, text, error);
    const lm_image *image = mapping->model == NULL ? NULL : lm_model_image(mapping->model);
    if (image != NULL) {
      (void)check_text_options(image, options, text, error);
    }
    lm_error_prefix(error, "'%s'", options->file);
  }
  if (error->code != LM_OK) {
    lm_mapping_release(mapping);
    return NULL;
  }
  return mapping;
}

lm_mapping *lm_mapping_retain(lm_mapping *mapping) {
  if (mapping != NULL) {
    mapping->references++;
  }
  return mapping;
}

void lm_mapping_release(lm_mapping *mapping) {
  if (mapping != NULL && --mapping->references == 0) {
    if (mapping->model != NULL) {
      lm_model_close(mapping->model);
    }
    lm_mapped_close(&mapping->file);
    lm_free(mapping);
  }
}
