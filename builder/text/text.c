#include "builder/text/pipeline.h"

static bool refuse_two_tokenizers(lm_error *error) {
  return lm_fail(error, LM_INVALID,
                 "sentencepiece= and tokenize= both say how to split text; leave tokenize= out");
}

bool lm_text_settings_load(lm_text_settings *settings, const lm_options *options,
                           lm_buffer *storage, lm_error *error) {
  *settings = (lm_text_settings){options->tokenize, options->normalize, {NULL, 0}};
  if (options->sentencepiece == NULL) {
    return true;
  }
  if ((options->given & LM_OPTION_TOKENIZE) && options->tokenize != LM_TOKENIZE_SPACE) {
    return refuse_two_tokenizers(error);
  }
  storage->size = 0;
  if (!lm_piece_file_read(options->sentencepiece, storage, error)) {
    return false;
  }
  lm_span bytes = {storage->data, storage->size};
  lm_error cause = {0};
  lm_piece_model *model = lm_piece_model_create(bytes, &cause);
  if (model == NULL) {
    return lm_fail(error, cause.code, "%s: %s", options->sentencepiece, cause.message);
  }
  lm_piece_model_destroy(model);
  *settings = (lm_text_settings){LM_TOKENIZE_SPACE, options->normalize, bytes};
  return true;
}

static bool check_settings(const lm_text_settings *settings, lm_error *error) {
  if (settings->tokenize >= LM_TOKENIZE_COUNT || settings->normalize >= LM_NORMALIZE_COUNT) {
    return lm_fail(error, LM_CORRUPT,
                   "the stored tokenize= or normalize= is unknown to this version; upgrade "
                   "sqlite-lm, or build the model again");
  }
  return settings->sentencepiece.size == 0 || settings->tokenize == LM_TOKENIZE_SPACE ||
         refuse_two_tokenizers(error);
}

lm_text *lm_text_create(const lm_text_settings *settings, lm_error *error) {
  static lm_tokenizer *(*const choose[LM_TOKENIZE_COUNT])(void) = {
      [LM_TOKENIZE_SPACE] = lm_space_tokenizer,
      [LM_TOKENIZE_WORDS] = lm_word_tokenizer,
      [LM_TOKENIZE_CHARS] = lm_character_tokenizer,
  };
  lm_text *text = check_settings(settings, error) ? lm_allocate(1, sizeof *text, error) : NULL;
  if (text == NULL) {
    return NULL;
  }
  *text = (lm_text){settings->tokenize, settings->normalize, choose[settings->tokenize](), NULL};
  if (settings->sentencepiece.size != 0) {
    text->pieces = lm_piece_model_create(settings->sentencepiece, error);
    if (text->pieces == NULL) {
      lm_text_destroy(text);
      return NULL;
    }
  }
  return text;
}

void lm_text_destroy(lm_text *text) {
  if (text != NULL) {
    lm_piece_model_destroy(text->pieces);
    lm_free(text);
  }
}

uint32_t lm_text_piece_count(const lm_text *text) {
  return text->pieces == NULL ? 0 : text->pieces->count;
}

lm_span lm_text_piece(const lm_text *text, uint32_t piece) {
  const lm_token *token = &text->pieces->pieces[piece].token;
  return (lm_span){token->text, token->length};
}
