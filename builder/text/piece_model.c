#include "builder/text/piece_model.h"

#include <float.h>
#include <math.h>
#include <stdatomic.h>

#include "builder/text/piece_rules.h"

// SentencePiece's constants, in its own precision, since rounding decides between equal paths.
static const float unknown_penalty = 10.0F;
static const double user_defined_penalty = 0.1;

static const lm_listed_piece *listed_pieces(const lm_piece_model *model) {
  return (const lm_listed_piece *)model->file.pieces.data;
}

static size_t total_text_size(const lm_piece_model *model) {
  size_t size = 0;
  for (uint32_t id = 0; id < model->count; id++) {
    size += listed_pieces(model)[id].text.size;
  }
  return size;
}

static bool copy_pieces(lm_piece_model *model, lm_error *error) {
  model->pieces = lm_allocate(model->count, sizeof *model->pieces, error);
  model->texts = lm_allocate(total_text_size(model) + LM_TOKEN_READABLE, 1, error);
  if (model->pieces == NULL || model->texts == NULL) {
    return false;
  }
  char *copy = model->texts;
  for (uint32_t id = 0; id < model->count; id++) {
    lm_span text = listed_pieces(model)[id].text;
    model->pieces[id].token = (lm_token){copy, (uint32_t)text.size, id};
    for (size_t at = 0; at < text.size; at++) {
      *copy++ = text.data[at];
      model->pieces[id].has_space |= lm_is_space_byte(text.data[at]);
    }
  }
  return true;
}

static void set_scores(lm_piece_model *model) {
  const lm_listed_piece *listed = listed_pieces(model);
  float lowest = FLT_MAX;
  float highest = FLT_MIN;
  for (uint32_t id = 0; id < model->count; id++) {
    if (listed[id].type == LM_PIECE_NORMAL) {
      lowest = fminf(lowest, listed[id].score);
      highest = fmaxf(highest, listed[id].score);
    }
  }
  model->unknown_score = lowest - unknown_penalty;
  model->largest_score = fabsf(model->unknown_score);
  for (uint32_t id = 0; id < model->count; id++) {
    double score = listed[id].type == LM_PIECE_USER_DEFINED
                       ? (double)((float)listed[id].text.size * highest) - user_defined_penalty
                       : listed[id].score;
    model->pieces[id].score = score;
    model->largest_score = fmax(model->largest_score, fabs(score));
  }
}

// The byte that a piece such as <0x0A> stands for, or -1.
static int byte_of_piece(lm_span text) {
  static const char digits[16] = "0123456789ABCDEF";
  if (text.size != strlen("<0x0A>") || memcmp(text.data, "<0x", 3) != 0 || text.data[5] != '>') {
    return -1;
  }
  const char *high = memchr(digits, text.data[3], sizeof digits);
  const char *low = memchr(digits, text.data[4], sizeof digits);
  return high == NULL || low == NULL ? -1 : (int)((high - digits) << 4 | (low - digits));
}

static bool find_byte_pieces(lm_piece_model *model, lm_error *error) {
  memset(model->byte_pieces, 0xFF, sizeof model->byte_pieces);
  size_t found = 0;
  for (uint32_t id = 0; id < model->count; id++) {
    const lm_listed_piece *piece = &listed_pieces(model)[id];
    int byte = piece->type == LM_PIECE_BYTE ? byte_of_piece(piece->text) : -1;
    if (byte >= 0 && model->byte_pieces[byte] == LM_NO_PIECE) {
      model->byte_pieces[byte] = id;
      found++;
    }
  }
  return found == LM_BYTE_VALUES || !model->file.byte_fallback ||
         lm_fail(error, LM_INVALID,
                 "the SentencePiece model has byte fallback, but not a piece for every byte; "
                 "copy or train it again");
}

static bool can_match(const lm_piece_model *model, const lm_listed_piece *piece) {
  return (piece->type == LM_PIECE_NORMAL || piece->type == LM_PIECE_USER_DEFINED) &&
         !(model->file.escape_spaces && memchr(piece->text.data, ' ', piece->text.size) != NULL);
}

// `keys` has room for every piece, and `spellings` for all their texts.
static bool build_trie(lm_piece_model *model, lm_trie_key *keys, char *spellings, lm_error *error) {
  size_t count = 0;
  for (uint32_t id = 0; id < model->count; id++) {
    const lm_listed_piece *piece = &listed_pieces(model)[id];
    if (can_match(model, piece)) {
      uint32_t length = (uint32_t)lm_rules_spell(model, piece->text, spellings);
      for (size_t at = 1; at < length; at++) {
        model->joins_space[(uint8_t)spellings[at - 1]] |= spellings[at] == ' ';
      }
      float score = piece->type == LM_PIECE_NORMAL ? piece->score : NAN;
      keys[count++] = (lm_trie_key){spellings, length, id, score};
      spellings += length;
    }
  }
  return lm_trie_build(&model->trie, keys, count, error);
}

static bool build_user_trie(lm_piece_model *model, lm_trie_key *keys, lm_error *error) {
  size_t count = 0;
  for (uint32_t id = 0; id < model->count; id++) {
    const lm_listed_piece *piece = &listed_pieces(model)[id];
    if (piece->type == LM_PIECE_USER_DEFINED) {
      keys[count++] = (lm_trie_key){piece->text.data, (uint32_t)piece->text.size, id, 0};
    }
  }
  return lm_trie_build(&model->user_trie, keys, count, error);
}

static bool build_tries(lm_piece_model *model, lm_error *error) {
  lm_trie_key *keys = lm_allocate(model->count, sizeof *keys, error);
  char *spellings = lm_allocate(total_text_size(model), 1, error);
  bool ok = keys != NULL && spellings != NULL && build_trie(model, keys, spellings, error) &&
            build_user_trie(model, keys, error);
  lm_free(keys);
  lm_free(spellings);
  return ok;
}

static bool load(lm_piece_model *model, lm_span bytes, lm_error *error) {
  static atomic_uint_fast64_t models_made;
  model->serial = ++models_made;
  if (!lm_piece_file_parse(&model->file, bytes, error)) {
    return false;
  }
  model->count = (uint32_t)(model->file.pieces.size / sizeof(lm_listed_piece));
  if (!copy_pieces(model, error) || !find_byte_pieces(model, error) || !build_tries(model, error)) {
    return false;
  }
  set_scores(model);
  lm_rules_find_simple_bytes(model);
  lm_buffer_free(&model->file.pieces);
  return true;
}

lm_piece_model *lm_piece_model_create(lm_span bytes, lm_error *error) {
  lm_piece_model *model = lm_allocate(1, sizeof *model, error);
  if (model != NULL && !load(model, bytes, error)) {
    lm_piece_model_destroy(model);
    return NULL;
  }
  return model;
}

void lm_piece_model_destroy(lm_piece_model *model) {
  if (model != NULL) {
    lm_buffer_free(&model->file.pieces);
    lm_buffer_free(&model->trie);
    lm_buffer_free(&model->user_trie);
    lm_free(model->pieces);
    lm_free(model->texts);
    lm_free(model);
  }
}
