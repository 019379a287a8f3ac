// Reads what encoding needs from a SentencePiece .model file, which is a protocol buffer.
#ifndef LM_TEXT_PIECE_FILE_H
#define LM_TEXT_PIECE_FILE_H

#include "builder/base/memory.h"

enum {
  LM_MAX_PIECE_FILE_BYTES = 64 << 20,
  LM_MAX_PIECES = 1 << 22,
  LM_MAX_PIECE_BYTES = 8000, // Also the most that a normalisation rule may read or write.
};

typedef enum lm_piece_type {
  LM_PIECE_NORMAL = 1,
  LM_PIECE_UNKNOWN,
  LM_PIECE_CONTROL,
  LM_PIECE_USER_DEFINED,
  LM_PIECE_UNUSED,
  LM_PIECE_BYTE,
} lm_piece_type;

typedef struct lm_listed_piece {
  lm_span text; // Not empty.
  float score;  // Finite.
  lm_piece_type type;
} lm_listed_piece;

// Its spans borrow the file's bytes.
typedef struct lm_piece_file {
  lm_buffer pieces;   // Of lm_listed_piece, by id.
  lm_span rule_trie;  // The normalisation rules, as a double array of darts-clone. Can be empty.
  lm_span rule_texts; // What they write, each ended by a NUL.
  bool byte_fallback;
  bool space_as_suffix;
  bool add_space;
  bool remove_extra_spaces;
  bool escape_spaces;
} lm_piece_file;

// Parses untrusted bytes, and refuses all but unigram models. Free `pieces` even if this fails.
bool lm_piece_file_parse(lm_piece_file *file, lm_span bytes, lm_error *error);

// Appends the contents of the regular file at `path` to `bytes`.
bool lm_piece_file_read(const char *path, lm_buffer *bytes, lm_error *error);

#endif
