// The one option syntax: `key=value, key=value`. Keys ignore case; values are bare or SQL-quoted.
#ifndef LM_BASE_OPTIONS_H
#define LM_BASE_OPTIONS_H

#include "builder/base/memory.h"

// One bit for each option, for the sets that a caller allows and that a user gave.
enum {
  LM_OPTION_SOURCE = 1 << 0,
  LM_OPTION_FILE = 1 << 1,
  LM_OPTION_CORPUS = 1 << 2,
  LM_OPTION_CONTENT = 1 << 3,
  LM_OPTION_COLUMN = 1 << 4,
  LM_OPTION_CONTENT_ROWID = 1 << 5,
  LM_OPTION_THREADS = 1 << 6,
  LM_OPTION_PROGRESS = 1 << 7,
  LM_OPTION_REMAP = 1 << 8,
  LM_OPTION_QUANTIZE = 1 << 9,
  LM_OPTION_UNK_LOGPROB = 1 << 10,
  LM_OPTION_TOKENIZE = 1 << 11,
  LM_OPTION_NORMALIZE = 1 << 12,
  LM_OPTION_SENTENCEPIECE = 1 << 13,
  LM_OPTION_ORDER = 1 << 14,
  LM_OPTION_PRUNE = 1 << 15,
  LM_OPTION_REPLACE = 1 << 16,
  LM_OPTION_BOS = 1 << 17,
  LM_OPTION_EOS = 1 << 18,
  LM_OPTION_LINES = 1 << 19,
  LM_OPTION_LAMBDA = 1 << 20,
  LM_OPTION_SMOOTHING = 1 << 21,
  LM_OPTION_MU = 1 << 22,

  LM_OPTIONS_RUNNING = LM_OPTION_THREADS | LM_OPTION_PROGRESS,
  LM_OPTIONS_COMPILING = LM_OPTION_REMAP | LM_OPTION_QUANTIZE | LM_OPTION_UNK_LOGPROB,
  LM_OPTIONS_TEXT = LM_OPTION_TOKENIZE | LM_OPTION_NORMALIZE | LM_OPTION_SENTENCEPIECE,
  LM_OPTIONS_TRAINING = LM_OPTION_ORDER | LM_OPTION_PRUNE,
  LM_OPTIONS_SCORING = LM_OPTION_BOS | LM_OPTION_EOS | LM_OPTION_LINES,
};

// Images store the numbers of these choices, so new ones go at the end.
enum { LM_TOKENIZE_SPACE, LM_TOKENIZE_WORDS, LM_TOKENIZE_CHARS, LM_TOKENIZE_COUNT };
enum {
  LM_NORMALIZE_NONE,
  LM_NORMALIZE_LOWER,
  LM_NORMALIZE_NFKC,
  LM_NORMALIZE_NFKC_LOWER,
  LM_NORMALIZE_CCNET,
  LM_NORMALIZE_CCNET_CASED,
  LM_NORMALIZE_DATATROVE,
  LM_NORMALIZE_COUNT,
};
enum { LM_SMOOTHING_DIRICHLET, LM_SMOOTHING_JM, LM_SMOOTHING_COUNT };
enum { LM_PROGRESS_AUTO, LM_PROGRESS_OFF, LM_PROGRESS_ON };

typedef struct lm_options {
  uint32_t given;
  // Owned, and NULL unless given.
  char *source;
  char *file;
  char *corpus;
  char *content;
  char *column;
  char *content_rowid;
  char *sentencepiece;

  unsigned threads; // 0 means all cores.
  unsigned progress;
  unsigned remap;
  unsigned quantize;
  double unk_logprob;
  unsigned tokenize;
  unsigned normalize;
  unsigned order;
  unsigned prune_count;         // How many thresholds were given.
  uint32_t prune[LM_MAX_ORDER]; // For orders 1 and up, with the last one given repeated.
  unsigned replace;
  unsigned bos;
  unsigned eos;
  unsigned lines;
  double lambda;
  unsigned smoothing;
  double mu; // 0 unless given.
} lm_options;

// Sets the defaults, those of a model.
void lm_options_init(lm_options *options);
void lm_options_free(lm_options *options);

// Adds the options in `text` to `options`. A key outside `allowed`, a repeated key or a bad value
// is an error that lists what is allowed. A value without a key is `source`, where that is allowed.
bool lm_options_parse(lm_options *options, lm_span text, uint32_t allowed, lm_error *error);

// Appends the options in `wanted`, in the syntax that lm_options_parse reads and without a NUL.
// Those that have no value are left out.
bool lm_options_format(const lm_options *options, uint32_t wanted, lm_buffer *text,
                       lm_error *error);

#endif
