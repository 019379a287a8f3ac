#include "builder/text/piece_file.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

enum { VARINT = 0, FIXED64 = 1, BYTES = 2, FIXED32 = 5, WIRE_BITS = 3 };

// A tag is a field's number in its message, and its wire type.
enum {
  MODEL_PIECE = 1 << WIRE_BITS | BYTES,
  MODEL_TRAINER = 2 << WIRE_BITS | BYTES,
  MODEL_NORMALIZER = 3 << WIRE_BITS | BYTES,
  PIECE_TEXT = 1 << WIRE_BITS | BYTES,
  PIECE_SCORE = 2 << WIRE_BITS | FIXED32,
  PIECE_TYPE = 3 << WIRE_BITS | VARINT,
  TRAINER_MODEL_TYPE = 3 << WIRE_BITS | VARINT,
  TRAINER_SPACE_AS_SUFFIX = 24 << WIRE_BITS | VARINT,
  TRAINER_BYTE_FALLBACK = 35 << WIRE_BITS | VARINT,
  NORMALIZER_RULES = 2 << WIRE_BITS | BYTES,
  NORMALIZER_ADD_SPACE = 3 << WIRE_BITS | VARINT,
  NORMALIZER_REMOVE_EXTRA_SPACES = 4 << WIRE_BITS | VARINT,
  NORMALIZER_ESCAPE_SPACES = 5 << WIRE_BITS | VARINT,
};

enum { UNIGRAM = 1, BPE, WORD, CHARACTER };

typedef struct field {
  uint64_t tag;
  uint64_t number; // Of a VARINT.
  lm_span bytes;   // Of the others.
} field;

static bool refuse(lm_error *error) {
  return lm_fail(error, LM_INVALID,
                 "not a SentencePiece model, or a damaged one; sentencepiece= takes the whole "
                 ".model file that spm_train writes, not a .vocab file or a Git LFS pointer");
}

static bool read_varint(lm_span *rest, uint64_t *value) {
  *value = 0;
  for (unsigned shift = 0; shift < 64 && rest->size != 0; shift += 7) {
    uint8_t byte = (uint8_t)*rest->data++;
    rest->size--;
    *value |= (uint64_t)(byte & 0x7F) << shift;
    if (byte < 0x80) {
      return true;
    }
  }
  return false;
}

static bool read_field(lm_span *rest, field *next) {
  *next = (field){0};
  if (!read_varint(rest, &next->tag)) {
    return false;
  }
  uint64_t wire = next->tag & ((1U << WIRE_BITS) - 1);
  if (wire == VARINT) {
    return read_varint(rest, &next->number);
  }
  uint64_t size = wire == FIXED32 ? sizeof(uint32_t) : sizeof(uint64_t);
  bool sized = wire == BYTES ? read_varint(rest, &size) : wire == FIXED32 || wire == FIXED64;
  if (!sized || size > rest->size) {
    return false;
  }
  next->bytes = (lm_span){rest->data, size};
  *rest = (lm_span){rest->data + size, rest->size - size};
  return true;
}

static bool parse_piece(lm_piece_file *file, lm_span rest, lm_error *error) {
  lm_listed_piece piece = {.type = LM_PIECE_NORMAL};
  for (field next; rest.size != 0;) {
    if (!read_field(&rest, &next)) {
      return refuse(error);
    }
    if (next.tag == PIECE_TEXT) {
      piece.text = next.bytes;
    } else if (next.tag == PIECE_SCORE) {
      piece.score = lm_float_from_bits(lm_load32(next.bytes.data));
    } else if (next.tag == PIECE_TYPE && next.number != 0 && next.number <= LM_PIECE_BYTE) {
      piece.type = (lm_piece_type)next.number;
    }
  }
  if (piece.text.size == 0 || !isfinite(piece.score)) {
    return refuse(error);
  }
  if (piece.text.size > LM_MAX_PIECE_BYTES || file->pieces.size / sizeof piece == LM_MAX_PIECES) {
    return lm_fail(error, LM_INVALID,
                   "a SentencePiece model can have at most %d pieces of at most %d bytes; "
                   "train a smaller one",
                   LM_MAX_PIECES, LM_MAX_PIECE_BYTES);
  }
  return lm_buffer_append(&file->pieces, &piece, sizeof piece, error);
}

static bool parse_trainer(lm_piece_file *file, lm_span rest, lm_error *error) {
  static const char *const other_types[] = {[BPE] = "bpe", [WORD] = "word", [CHARACTER] = "char"};
  for (field next; rest.size != 0;) {
    if (!read_field(&rest, &next)) {
      return refuse(error);
    }
    if (next.tag == TRAINER_SPACE_AS_SUFFIX) {
      file->space_as_suffix = next.number != 0;
    } else if (next.tag == TRAINER_BYTE_FALLBACK) {
      file->byte_fallback = next.number != 0;
    } else if (next.tag == TRAINER_MODEL_TYPE && next.number != UNIGRAM) {
      return lm_fail(error, LM_INVALID,
                     "the SentencePiece model is of type %s, and only unigram is supported; split "
                     "the text with spm_encode first, and leave sentencepiece= out",
                     next.number >= BPE && next.number <= CHARACTER ? other_types[next.number]
                                                                    : "unknown");
    }
  }
  return true;
}

// The rules are the trie's size in bytes, the trie, and the texts.
static bool parse_rules(lm_piece_file *file, lm_span rules) {
  if (rules.size <= sizeof(uint32_t)) {
    return rules.size == 0;
  }
  const char *trie = rules.data + sizeof(uint32_t);
  size_t size = rules.size - sizeof(uint32_t);
  size_t trie_size = lm_load32(rules.data);
  if (trie_size < sizeof(uint32_t) || trie_size > size) {
    return false;
  }
  file->rule_trie = (lm_span){trie, trie_size};
  file->rule_texts = (lm_span){trie + trie_size, size - trie_size};
  return true;
}

static bool parse_normalizer(lm_piece_file *file, lm_span rest, lm_error *error) {
  for (field next; rest.size != 0;) {
    if (!read_field(&rest, &next) ||
        (next.tag == NORMALIZER_RULES && !parse_rules(file, next.bytes))) {
      return refuse(error);
    }
    if (next.tag == NORMALIZER_ADD_SPACE) {
      file->add_space = next.number != 0;
    } else if (next.tag == NORMALIZER_REMOVE_EXTRA_SPACES) {
      file->remove_extra_spaces = next.number != 0;
    } else if (next.tag == NORMALIZER_ESCAPE_SPACES) {
      file->escape_spaces = next.number != 0;
    }
  }
  return true;
}

static bool has_one_unknown_piece(const lm_piece_file *file) {
  const lm_listed_piece *pieces = (const lm_listed_piece *)file->pieces.data;
  size_t unknown = 0;
  for (size_t id = 0; id < file->pieces.size / sizeof *pieces; id++) {
    unknown += pieces[id].type == LM_PIECE_UNKNOWN;
  }
  return unknown == 1;
}

bool lm_piece_file_parse(lm_piece_file *file, lm_span bytes, lm_error *error) {
  *file = (lm_piece_file){.add_space = true, .remove_extra_spaces = true, .escape_spaces = true};
  if (bytes.size > LM_MAX_PIECE_FILE_BYTES) {
    return refuse(error);
  }
  // The normaliser is written last. Without it, a file cut between two pieces would pass.
  bool has_normalizer = false;
  for (field next; bytes.size != 0;) {
    if (!read_field(&bytes, &next)) {
      return refuse(error);
    }
    has_normalizer |= next.tag == MODEL_NORMALIZER;
    if ((next.tag == MODEL_PIECE && !parse_piece(file, next.bytes, error)) ||
        (next.tag == MODEL_TRAINER && !parse_trainer(file, next.bytes, error)) ||
        (next.tag == MODEL_NORMALIZER && !parse_normalizer(file, next.bytes, error))) {
      return false;
    }
  }
  return (has_normalizer && has_one_unknown_piece(file)) || refuse(error);
}

static bool read_open_file(int file, const char *path, lm_buffer *bytes, lm_error *error) {
  struct stat status;
  if (fstat(file, &status) != 0) {
    return lm_fail_system(error, errno, "cannot read the SentencePiece model %s", path);
  }
  if (!S_ISREG(status.st_mode)) {
    return lm_fail(error, LM_INVALID,
                   "%s is not a regular file; sentencepiece= takes a .model file", path);
  }
  if (status.st_size > LM_MAX_PIECE_FILE_BYTES) {
    return lm_fail(error, LM_INVALID,
                   "%s is over %d MiB, too large for a SentencePiece model; sentencepiece= takes "
                   "the .model file, not the language model",
                   path, LM_MAX_PIECE_FILE_BYTES >> 20);
  }
  size_t left = (size_t)status.st_size;
  if (!lm_buffer_reserve(bytes, left, error)) {
    return false;
  }
  for (ssize_t size = 1; left != 0 && size != 0;) {
    size = read(file, bytes->data + bytes->size, left);
    if (size > 0) {
      bytes->size += (size_t)size;
      left -= (size_t)size;
    } else if (size < 0 && errno != EINTR) {
      return lm_fail_system(error, errno, "cannot read the SentencePiece model %s", path);
    }
  }
  return true;
}

bool lm_piece_file_read(const char *path, lm_buffer *bytes, lm_error *error) {
  // O_NONBLOCK, so that a named pipe is refused instead of waited for.
  int file = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
  if (file < 0) {
    return lm_fail_system(error, errno, "cannot open the SentencePiece model %s", path);
  }
  bool ok = read_open_file(file, path, bytes, error);
  close(file);
  return ok;
}
