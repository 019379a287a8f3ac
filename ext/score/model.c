#include "ext/score/model.h"

#include "ext/score/double_array.h"
#include "ext/score/kenlm.h"
#include "ext/score/loaded.h"

bool lm_model_recognize(lm_span head) {
  return lm_container_is(&lm_model_kind, head) || lm_kenlm_recognize(head);
}

bool lm_model_summarize(lm_span head, uint64_t size, lm_summary *summary, lm_error *error) {
  return lm_kenlm_recognize(head) ? lm_kenlm_summarize(head, size, summary, error)
                                  : lm_image_summarize(head, size, summary, error);
}

static bool open_engine(lm_model *model, lm_span bytes, const lm_text_settings **text,
                        lm_error *error) {
  if (lm_kenlm_recognize(bytes)) {
    model->engine = lm_kenlm_open(bytes, error);
    return model->engine != NULL;
  }
  lm_double_array *array = lm_double_array_open(bytes, error);
  if (array == NULL) {
    return false;
  }
  model->engine = &array->engine;
  model->image = &array->image;
  *text = &array->image.text;
  return true;
}

static bool map_pieces(lm_model *model, lm_error *error) {
  uint32_t count = lm_text_piece_count(model->text);
  if (count > 0 && (model->piece_words = lm_allocate(count, sizeof(uint32_t), error)) == NULL) {
    return false;
  }
  for (uint32_t piece = 0; piece < count; piece++) {
    model->piece_words[piece] =
        model->engine->find(model->engine, lm_text_piece(model->text, piece));
  }
  return true;
}

lm_model *lm_model_open(lm_span bytes, const lm_text_settings *text, lm_error *error) {
  lm_model *model = lm_allocate(1, sizeof *model, error);
  if (model == NULL || !open_engine(model, bytes, &text, error) ||
      (model->text = lm_text_create(text, error)) == NULL || !map_pieces(model, error)) {
    lm_model_close(model);
    return NULL;
  }
  return model;
}

void lm_model_close(lm_model *model) {
  if (model != NULL) {
    lm_free(model->piece_words);
    lm_text_destroy(model->text);
    lm_free(model->engine);
    lm_free(model);
  }
}

bool lm_model_verify(const lm_model *model, lm_error *error) {
  return model->engine->verify(model->engine, error);
}

const lm_image *lm_model_image(const lm_model *model) {
  return model->image;
}
