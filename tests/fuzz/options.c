// The option parser and its lexer. Whatever parses must come back the same after formatting.
#include <stdlib.h>

#include "builder/base/lexer.h"
#include "builder/base/options.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds) {
  if (!holds) {
    abort();
  }
}

static bool same_text(const char *left, const char *right) {
  return left == NULL || right == NULL ? left == right : strcmp(left, right) == 0;
}

static void require_same(const lm_options *one, const lm_options *other) {
  require(one->given == other->given && same_text(one->source, other->source) &&
          same_text(one->file, other->file) && same_text(one->corpus, other->corpus) &&
          same_text(one->content, other->content) && same_text(one->column, other->column) &&
          same_text(one->content_rowid, other->content_rowid) &&
          same_text(one->sentencepiece, other->sentencepiece));
  require(one->threads == other->threads && one->progress == other->progress &&
          one->remap == other->remap && one->quantize == other->quantize &&
          one->unk_logprob == other->unk_logprob && one->tokenize == other->tokenize &&
          one->normalize == other->normalize && one->order == other->order &&
          memcmp(one->prune, other->prune, sizeof one->prune) == 0 &&
          one->replace == other->replace && one->bos == other->bos && one->eos == other->eos &&
          one->lines == other->lines && one->lambda == other->lambda &&
          one->smoothing == other->smoothing && one->mu == other->mu);
}

static void try_options(lm_span text, uint32_t allowed) {
  lm_error error = {0};
  lm_options first;
  lm_options second;
  lm_buffer formatted = {0};
  lm_options_init(&first);
  lm_options_init(&second);
  if (lm_options_parse(&first, text, allowed, &error)) {
    require((first.given & ~allowed) == 0 && first.order >= 1 && first.order <= LM_MAX_ORDER &&
            first.threads <= LM_MAX_THREADS && first.unk_logprob <= 0);
    require(lm_options_format(&first, first.given, &formatted, &error) &&
            lm_options_parse(&second, (lm_span){formatted.data, formatted.size}, allowed, &error));
    require_same(&first, &second);
  } else {
    require(error.code == LM_INVALID && strchr(error.message, ';') != NULL);
  }
  lm_buffer_free(&formatted);
  lm_options_free(&first);
  lm_options_free(&second);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  lm_span text = {(const char *)data, size};
  try_options(text, 2 * LM_OPTION_MU - 1);
  try_options(text, LM_OPTIONS_SCORING | LM_OPTIONS_TRAINING);
  while (text.size > 0) {
    size_t before = text.size;
    lm_error error = {0};
    lm_free(lm_token_text(lm_take_token(&text), &error));
    require(text.size < before);
  }
  return 0;
}
