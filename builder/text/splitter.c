// Drives a pass. Text that needs no rewriting is split where it lies. Any other is normalised into
// a window a part at a time, and the window grows only for a word that does not fit.
#include "builder/text/normalize.h"
#include "builder/text/piece_encoder.h"
#include "builder/text/pipeline.h"

enum { WINDOW_BYTES = 16384 };

struct lm_splitter {
  const lm_text *text;
  lm_cursor cursor;
  bool hungry;   // The cursor has no more to give.
  bool has_word; // The open sentence has a word that is not punctuation.
  char tail[LM_BLOCK_BYTES + LM_TOKEN_READABLE];
  lm_buffer window;          // A block of padding, the text, and a block of spaces.
  lm_piece_encoder *encoder; // Made when it is first needed.
  lm_token run[LM_RUN_CAPACITY];
  lm_normalizer normalizer;
};

lm_splitter *lm_splitter_create(lm_error *error) {
  return lm_allocate(1, sizeof(lm_splitter), error);
}

void lm_splitter_destroy(lm_splitter *splitter) {
  if (splitter != NULL) {
    lm_piece_encoder_destroy(splitter->encoder);
    lm_buffer_free(&splitter->window);
    lm_free(splitter);
  }
}

// Gives the cursor the padding that the caller's text lacks, by copying its end.
static void start_in_place(lm_splitter *self, lm_span input, unsigned flags) {
  char *copy_end = self->tail + LM_BLOCK_BYTES;
  char *copy = copy_end - LM_TOKEN_READABLE;
  if (input.size >= LM_BLOCK_BYTES) {
    memcpy(copy, input.data + input.size - LM_TOKEN_READABLE, LM_TOKEN_READABLE);
  } else {
    input.data = memcpy(copy_end - input.size, input.data, input.size);
  }
  const char *end = input.data + input.size;
  self->cursor = (lm_cursor){.at = input.data,
                             .end = end,
                             .tail = end - LM_TOKEN_READABLE,
                             .tail_copy = copy,
                             .flags = flags,
                             .final = true};
}

void lm_splitter_start(lm_splitter *splitter, const lm_text *text, lm_span input, unsigned flags) {
  static const char byte_order_mark[3] = "\xEF\xBB\xBF";
  if (input.size == 0) {
    input.data = "";
  } else if (input.size >= sizeof byte_order_mark &&
             memcmp(input.data, byte_order_mark, sizeof byte_order_mark) == 0) {
    input = (lm_span){input.data + sizeof byte_order_mark, input.size - sizeof byte_order_mark};
  }
  splitter->text = text;
  splitter->has_word = false;
  splitter->hungry = text->normalize != LM_NORMALIZE_NONE || text->tokenize != LM_TOKENIZE_SPACE;
  if (splitter->hungry) {
    lm_normalizer_start(&splitter->normalizer, text->normalize, input);
    splitter->cursor = (lm_cursor){.at = input.data, .end = input.data, .flags = flags};
  } else {
    start_in_place(splitter, input, flags);
  }
  if (text->pieces != NULL && splitter->encoder != NULL) {
    lm_piece_encoder_start(splitter->encoder, text->pieces);
  }
}

// Keeps what the cursor has not taken, and adds at least as much again, so that reading a long word
// again and again takes linear time. The middle of a word that will be cut anyway is dropped.
static bool fill_window(lm_splitter *self, lm_error *error) {
  lm_cursor *cursor = &self->cursor;
  lm_buffer *window = &self->window;
  size_t kept = (size_t)(cursor->end - cursor->at);
  if (kept > LM_LONGEST_TOKEN) {
    size_t cut = LM_LONGEST_TOKEN;
    while (cut < kept && lm_is_continuation(cursor->at[cut])) {
      cut++;
    }
    kept = cut;
  }
  if (kept != 0) {
    memmove(window->data + LM_BLOCK_BYTES, cursor->at, kept);
  }
  window->size = kept == 0 ? 0 : LM_BLOCK_BYTES + kept;
  size_t wanted = lm_max(kept, WINDOW_BYTES);
  if (!lm_buffer_reserve(window, wanted + LM_NORMALIZE_OVERSHOOT + (size_t)2 * LM_BLOCK_BYTES,
                         error)) {
    return false;
  }
  char *begin = window->data + LM_BLOCK_BYTES;
  char *end = begin + kept + lm_normalize(&self->normalizer, begin + kept, wanted);
  memset(end, ' ', LM_BLOCK_BYTES);
  cursor->at = begin;
  cursor->end = cursor->tail = cursor->tail_copy = end;
  cursor->final = lm_normalizer_done(&self->normalizer);
  return true;
}

static lm_token *split_pieces(lm_splitter *self, lm_error *error) {
  if (self->encoder == NULL) {
    self->encoder = lm_piece_encoder_create(error);
    if (self->encoder == NULL) {
      return NULL;
    }
    lm_piece_encoder_start(self->encoder, self->text->pieces);
  }
  return lm_piece_encode(self->encoder, &self->cursor, self->run, &self->hungry, error);
}

static lm_token *split_words(lm_splitter *self) {
  lm_token *end = self->text->tokenizer(&self->cursor, self->run);
  self->hungry = end - self->run < LM_RUN_TOKENS;
  return self->hungry && self->cursor.final ? lm_end_sentence(&self->cursor, end) : end;
}

static lm_token *drop_punctuation(lm_splitter *self, const lm_token *end) {
  lm_token *out = self->run;
  for (const lm_token *token = self->run; token < end; token++) {
    bool is_word = token->length != 0;
    if (is_word ? lm_has_letter_or_digit((lm_span){token->text, token->length}) : self->has_word) {
      *out++ = *token;
      self->has_word = is_word;
    }
  }
  return out;
}

bool lm_splitter_next(lm_splitter *splitter, lm_tokens *tokens, lm_error *error) {
  const lm_text *text = splitter->text;
  const lm_cursor *cursor = &splitter->cursor;
  if (splitter->hungry && !cursor->final && !fill_window(splitter, error)) {
    return false;
  }
  lm_token *end = text->pieces != NULL ? split_pieces(splitter, error) : split_words(splitter);
  if (end == NULL) {
    return false;
  }
  if ((cursor->flags & LM_SPLIT_NO_PUNCTUATION) && text->tokenize != LM_TOKENIZE_WORDS) {
    end = drop_punctuation(splitter, end);
  }
  *tokens =
      (lm_tokens){splitter->run, (size_t)(end - splitter->run), splitter->hungry && cursor->final};
  return true;
}
