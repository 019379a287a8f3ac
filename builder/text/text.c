#include "builder/text/cursor.h"

struct lm_text {
  lm_tokenizer *tokenizer;
};

struct lm_splitter {
  const lm_text *text;
  lm_cursor cursor;
  char tail[LM_BLOCK_BYTES + LM_TOKEN_READABLE];
  lm_token run[LM_RUN_CAPACITY];
};

bool lm_text_settings_load(lm_text_settings *settings, const lm_options *options,
                           lm_buffer *storage, lm_error *error) {
  (void)storage;
  *settings = (lm_text_settings){options->tokenize, options->normalize, {NULL, 0}};
  return options->sentencepiece == NULL ||
         lm_fail(error, LM_INVALID, "sentencepiece= is not built yet");
}

lm_text *lm_text_create(const lm_text_settings *settings, lm_error *error) {
  if (settings->tokenize != LM_TOKENIZE_SPACE || settings->normalize != LM_NORMALIZE_NONE ||
      settings->sentencepiece.size != 0) {
    lm_error_set(error, LM_INVALID, "only tokenize=space, normalize=none is built yet");
    return NULL;
  }
  lm_text *text = lm_allocate(1, sizeof *text, error);
  if (text != NULL) {
    text->tokenizer = lm_space_tokenizer();
  }
  return text;
}

void lm_text_destroy(lm_text *text) {
  lm_free(text);
}

uint32_t lm_text_piece_count(const lm_text *text) {
  (void)text;
  return 0;
}

lm_span lm_text_piece(const lm_text *text, uint32_t piece) {
  (void)text;
  (void)piece;
  return (lm_span){"", 0};
}

lm_splitter *lm_splitter_create(lm_error *error) {
  return lm_allocate(1, sizeof(lm_splitter), error);
}

void lm_splitter_destroy(lm_splitter *splitter) {
  lm_free(splitter);
}

void lm_splitter_start(lm_splitter *splitter, const lm_text *text, lm_span input, unsigned flags) {
  if (input.size >= 3 && memcmp(input.data, "\xEF\xBB\xBF", 3) == 0) {
    input = (lm_span){input.data + 3, input.size - 3};
  }
  char *copy_end = splitter->tail + LM_BLOCK_BYTES;
  char *copy = copy_end - LM_TOKEN_READABLE;
  if (input.size >= LM_BLOCK_BYTES) {
    memcpy(copy, input.data + input.size - LM_TOKEN_READABLE, LM_TOKEN_READABLE);
  } else {
    if (input.size != 0) {
      memcpy(copy_end - input.size, input.data, input.size);
    }
    input.data = copy_end - input.size;
  }
  const char *end = input.data + input.size;
  splitter->text = text;
  splitter->cursor =
      (lm_cursor){input.data, end, end - LM_TOKEN_READABLE, copy, flags, true, false};
}

bool lm_splitter_next(lm_splitter *splitter, lm_tokens *tokens, lm_error *error) {
  (void)error;
  lm_cursor *cursor = &splitter->cursor;
  lm_token *out = splitter->text->tokenizer(cursor, splitter->run);
  bool last = cursor->at == cursor->end;
  if (last) {
    out = lm_end_sentence(cursor, out);
  }
  *tokens = (lm_tokens){splitter->run, (size_t)(out - splitter->run), last};
  return true;
}
