// The one text pipeline: normalise, split into lines, tokenise. Scoring, training and the search
// index all read text through it, so they cannot disagree.
#ifndef LM_TEXT_TEXT_H
#define LM_TEXT_TEXT_H

#include "builder/base/options.h"

// What an image stores of a pipeline.
typedef struct lm_text_settings {
  unsigned tokenize;
  unsigned normalize;
  lm_span sentencepiece; // The bytes of a .model file, or empty.
} lm_text_settings;

// Fills `settings` from the text options. A SentencePiece file is read into `storage`, which the
// caller frees and `settings` borrows. Refuses a file that is no usable model, quoting none of it.
// sentencepiece= replaces a default tokeniser, and is refused beside one that the user gave.
bool lm_text_settings_load(lm_text_settings *settings, const lm_options *options,
                           lm_buffer *storage, lm_error *error);

// A pipeline ready for use. It never changes, so threads may share it.
typedef struct lm_text lm_text;

// The settings are untrusted, and their bytes must outlive the pipeline.
lm_text *lm_text_create(const lm_text_settings *settings, lm_error *error);
void lm_text_destroy(lm_text *text);

// The SentencePiece pieces, so that a model can map them to word ids once. 0 without any.
uint32_t lm_text_piece_count(const lm_text *text);
lm_span lm_text_piece(const lm_text *text, uint32_t piece);

#define LM_NO_PIECE UINT32_MAX
enum {
  LM_TOKEN_READABLE = 16,
  LM_LONGEST_TOKEN = LM_MAX_WORD_BYTES + 1, // A longer word is cut to this, which no model knows.
};

// A word, or with length 0 the end of a sentence. A word holds none of the bytes 09-0D and 20.
typedef struct lm_token {
  const char *text; // LM_TOKEN_READABLE bytes can be read here, however short the token is.
  uint32_t length;
  uint32_t piece; // Which known SentencePiece piece it is, or LM_NO_PIECE.
} lm_token;

enum {
  LM_SPLIT_LINES = 1,          // Each line is a sentence. Otherwise the whole text is one.
  LM_SPLIT_NO_PUNCTUATION = 2, // Drop the tokens that hold no letter or digit.
};

// The state and scratch memory of one pass over a text, for one thread and any pipeline. Its size
// does not depend on a text's length, and it allocates nothing once it is warm.
typedef struct lm_splitter lm_splitter;

lm_splitter *lm_splitter_create(lm_error *error);
void lm_splitter_destroy(lm_splitter *splitter);

// Begins a pass over `input`, which must stay in place until the pass ends or another begins.
// A leading byte-order mark is dropped.
void lm_splitter_start(lm_splitter *splitter, const lm_text *text, lm_span input, unsigned flags);

// A run of tokens that the splitter owns, valid until its next call.
typedef struct lm_tokens {
  const lm_token *items;
  size_t count; // Can be 0.
  bool last;    // The text has ended.
} lm_tokens;

// Gives the next run. Every sentence has at least one word and is followed by its end token.
bool lm_splitter_next(lm_splitter *splitter, lm_tokens *tokens, lm_error *error);

#endif
