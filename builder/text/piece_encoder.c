// Text passes through the model's rules into a window, which holds part of one sentence. The window
// is split a stretch at a time, and a cache answers for short words that were split before.
#include "builder/text/piece_encoder.h"

#include <math.h>

#include "builder/base/vocabulary.h"
#include "builder/text/piece_rules.h"
#include "builder/text/piece_search.h"

enum {
  WINDOW_BYTES = 8192,
  LONGEST_STRETCH = 1 << 21, // Text in which pieces overlap for longer than this is cut.
  SPELLED_BYTES = 1 << 16,   // A run ends once its spelled-out tokens are this large.
  CACHE_ENTRIES = 1 << 15,
  CACHED_PIECES = 8,
  PREFETCH_BYTES = 256,
};

typedef struct cached_word {
  lm_key key;
  uint64_t model; // Its serial.
  float reach;    // See lm_stretch_reach.
  uint32_t count;
  uint32_t pieces[CACHED_PIECES];
} cached_word;

struct lm_piece_encoder {
  const lm_piece_model *model;
  cached_word *cache;
  lm_rules_state rules;
  float score; // Of the sentence so far.

  lm_buffer window;
  size_t at;     // Tokens have been given up to here,
  size_t solved; // and the lattice has the pieces up to here.
  size_t usable; // Spaces after this are dropped if the sentence ends with them.
  size_t prefetched;
  size_t left_over; // How much could not be split when that was last tried.
  bool needs_text;  // Nothing more can be split as the window stands.
  bool closed;      // The sentence ends with the window.
  lm_buffer lattice;
  const lm_lattice_node *path; // The piece at `at`.
  size_t piece_at;             // How much of it has been spelled.

  // The texts of this run's tokens that are no known piece, one after the other. The last `open`
  // bytes are neighbouring unknown characters, which will make one token.
  lm_buffer spelled;
  size_t open;
};

lm_piece_encoder *lm_piece_encoder_create(lm_error *error) {
  lm_piece_encoder *encoder = lm_allocate(1, sizeof *encoder, error);
  cached_word *cache = lm_allocate(CACHE_ENTRIES, sizeof *cache, error);
  if (encoder == NULL || cache == NULL) {
    lm_free(encoder);
    lm_free(cache);
    return NULL;
  }
  encoder->cache = cache;
  return encoder;
}

void lm_piece_encoder_destroy(lm_piece_encoder *encoder) {
  if (encoder != NULL) {
    lm_buffer_free(&encoder->window);
    lm_buffer_free(&encoder->lattice);
    lm_buffer_free(&encoder->spelled);
    lm_free(encoder->cache);
    lm_free(encoder);
  }
}

static void start_sentence(lm_piece_encoder *self) {
  self->rules = (lm_rules_state){0};
  self->score = 0;
  self->window.size = self->at = self->solved = self->usable = self->left_over = 0;
  self->needs_text = true;
  self->closed = false;
}

void lm_piece_encoder_start(lm_piece_encoder *encoder, const lm_piece_model *model) {
  encoder->model = model;
  encoder->spelled.size = encoder->open = encoder->piece_at = 0;
  start_sentence(encoder);
}

// --- Filling the window ---

// Passes some of the cursor's text through the rules. Sets `*hungry` if there is too little.
static bool read_text(lm_piece_encoder *self, lm_cursor *cursor, bool *hungry, lm_error *error) {
  size_t left = (size_t)(cursor->end - cursor->at);
  lm_span text = {cursor->at, lm_min(left, WINDOW_BYTES + LM_MAX_PIECE_BYTES)};
  const char *line_end = cursor->flags & LM_SPLIT_LINES ? memchr(text.data, '\n', text.size) : NULL;
  text.size = line_end != NULL ? (size_t)(line_end - text.data) : text.size;
  bool ends = line_end != NULL || (cursor->final && text.size == left);
  if (!ends && text.size <= LM_MAX_PIECE_BYTES) {
    *hungry = true;
    return true;
  }
  size_t wanted = ends ? text.size : text.size - LM_MAX_PIECE_BYTES;
  lm_buffer *window = &self->window;
  if (!lm_buffer_reserve(window, wanted + LM_RULES_OVERSHOOT + 1 + LM_KEY_BYTES, error)) {
    return false;
  }
  window->size +=
      lm_rules_apply(self->model, &self->rules, &text, wanted, window->data + window->size);
  self->closed = ends && text.size == 0;
  cursor->at = text.data + (self->closed && line_end != NULL);
  return true;
}

static void find_usable(lm_piece_encoder *self) {
  const lm_piece_file *file = &self->model->file;
  lm_buffer *window = &self->window;
  self->usable = window->size;
  while (file->remove_extra_spaces && self->usable != 0 && window->data[self->usable - 1] == ' ') {
    self->usable--;
  }
  if (!self->closed && window->size >= LONGEST_STRETCH && self->usable < window->size / 2) {
    self->usable = window->size;
  }
  if (self->closed && self->rules.started && file->add_space && file->space_as_suffix) {
    window->data[self->usable++] = ' ';
  }
}

// What could not be split is searched again, so the window at least doubles it.
static bool fill_window(lm_piece_encoder *self, lm_cursor *cursor, bool *hungry, lm_error *error) {
  lm_buffer *window = &self->window;
  if (self->at != 0) {
    window->size -= self->at;
    memmove(window->data, window->data + self->at, window->size);
    self->at = self->solved = 0;
  }
  size_t wanted = lm_max(UINT64_C(1) << lm_bit_width(self->left_over), WINDOW_BYTES / 2);
  wanted = lm_min(wanted, LONGEST_STRETCH);
  do {
    if (!read_text(self, cursor, hungry, error)) {
      return false;
    }
  } while (!self->closed && !*hungry && window->size < wanted);
  if (!*hungry) {
    find_usable(self);
    self->prefetched = 0;
    self->needs_text = false;
  }
  return true;
}

// --- Giving tokens ---

LM_INLINE lm_token *close_spelled(lm_piece_encoder *self, lm_token *out) {
  if (self->open != 0) {
    *out++ = (lm_token){NULL, (uint32_t)self->open, LM_NO_PIECE};
    self->open = 0;
  }
  return out;
}

// Adds to the open token. White space ends it, as it would for a reader of spm_encode's output.
static lm_token *spell(lm_piece_encoder *self, lm_span text, lm_token *out, lm_error *error) {
  if (!lm_buffer_reserve(&self->spelled, text.size + LM_TOKEN_READABLE, error)) {
    return NULL;
  }
  for (size_t at = 0; at < text.size; at++) {
    if (lm_is_space_byte(text.data[at])) {
      out = close_spelled(self, out);
    } else if (self->open < LM_LONGEST_TOKEN) {
      self->spelled.data[self->spelled.size++] = text.data[at];
      self->open++;
    }
  }
  return out;
}

// Points the spelled tokens at their texts, now that those have stopped moving.
static void place_spelled(const lm_piece_encoder *self, lm_token *token, const lm_token *end) {
  for (size_t at = 0; token < end && at < self->spelled.size; token++) {
    if (token->text == NULL) {
      token->text = self->spelled.data + at;
      at += token->length;
    }
  }
}

static lm_token *give_unknown(lm_piece_encoder *self, lm_span text, lm_token *out,
                              lm_error *error) {
  const lm_piece_model *model = self->model;
  if (text.data[0] == ' ' && model->file.escape_spaces) {
    text = (lm_span){LM_BOUNDARY, LM_BOUNDARY_BYTES};
  }
  if (!model->file.byte_fallback) {
    return spell(self, text, out, error);
  }
  for (size_t at = 0; at < text.size; at++) {
    *out++ = model->pieces[model->byte_pieces[(uint8_t)text.data[at]]].token;
  }
  return out;
}

// Gives the next piece of the lattice's path. One that holds white space can be many words, so it
// goes a byte at a time.
LM_INLINE lm_token *give_piece(lm_piece_encoder *self, lm_token *out, lm_error *error) {
  const lm_lattice_node *node = self->path;
  if (node->piece == LM_NO_PIECE) {
    out = give_unknown(self, (lm_span){self->window.data + self->at, node->length}, out, error);
  } else if (LM_UNLIKELY(self->model->pieces[node->piece].has_space)) {
    const lm_token *token = &self->model->pieces[node->piece].token;
    out = self->piece_at == 0 ? close_spelled(self, out) : out;
    out = spell(self, (lm_span){token->text + self->piece_at++, 1}, out, error);
    if (out == NULL || self->piece_at < token->length) {
      return out;
    }
    self->piece_at = 0;
    out = close_spelled(self, out);
  } else {
    out = close_spelled(self, out);
    *out++ = self->model->pieces[node->piece].token;
  }
  self->at += node->length;
  self->path += node->length;
  return out;
}

// --- Splitting ---

// Whether to split from `at` as if nothing followed the window.
LM_INLINE bool is_whole(const lm_piece_encoder *self, size_t at) {
  return self->closed || (at == 0 && self->window.size >= LONGEST_STRETCH);
}

// How far the next space after the first byte is, up to LM_KEY_BYTES.
LM_INLINE size_t distance_to_space(const char *word) {
  uint64_t low = lm_bytes_in_range(lm_load64(word), ' ', ' ') & ~(uint64_t)UINT8_MAX;
  uint64_t high = lm_bytes_in_range(lm_load64(word + 8), ' ', ' ');
  const uint64_t last_bit = UINT64_C(1) << 63;
  size_t in_high = (lm_first_bit(high >> 7 | last_bit) + 1) / 8;
  return (lm_first_bit(low >> 7 | last_bit) + 1) / 8 + (in_high & -(size_t)(low == 0));
}

// The length of the word at `at`, if it is short and no piece can cross its end. Otherwise 0.
LM_INLINE size_t short_word_length(const lm_piece_encoder *self, size_t at) {
  const char *word = self->window.data + at;
  size_t length = distance_to_space(word);
  if (LM_UNLIKELY(length >= self->usable - at)) {
    return is_whole(self, at) && self->usable - at < LM_KEY_BYTES ? self->usable - at : 0;
  }
  return length < LM_KEY_BYTES && !self->model->joins_space[(uint8_t)word[length - 1]] ? length : 0;
}

LM_INLINE cached_word *cache_entry(const lm_piece_encoder *self, lm_key key) {
  return &self->cache[lm_key_hash(key) % CACHE_ENTRIES];
}

// Fetches the cache entries of the words that start before `limit`, while earlier ones are given.
LM_INLINE void prefetch_words(lm_piece_encoder *self, size_t limit) {
  size_t at = self->prefetched;
  while (at < limit) {
    const char *word = self->window.data + at;
    size_t length = distance_to_space(word);
    __builtin_prefetch(cache_entry(self, lm_short_key(word, length % LM_KEY_BYTES)));
    at += length;
  }
  self->prefetched = at;
}

static lm_token *give_cached_words(lm_piece_encoder *self, lm_token *out, const lm_token *full) {
  const lm_piece *pieces = self->model->pieces;
  float score = self->score;
  size_t at = self->at;
  while (at < self->usable && out < full) {
    if (at + PREFETCH_BYTES / 4 >= self->prefetched) {
      prefetch_words(self, lm_min(at + PREFETCH_BYTES, self->usable));
    }
    size_t length = short_word_length(self, at);
    lm_key key = lm_short_key(self->window.data + at, length);
    const cached_word *entry = cache_entry(self, key);
    if (!lm_keys_equal(entry->key, key) || entry->model != self->model->serial ||
        !(fabsf(score) < entry->reach)) {
      break;
    }
    out = close_spelled(self, out);
    for (size_t index = 0; index < entry->count; index++) {
      const lm_piece *piece = &pieces[entry->pieces[index]];
      *out++ = piece->token;
      score = (float)(piece->score + score);
    }
    at += length;
  }
  self->score = score;
  self->at = self->solved = at;
  return out;
}

static void cache_stretch(lm_piece_encoder *self, const lm_stretch *stretch) {
  cached_word word = {.key = lm_short_key(self->window.data + self->at, stretch->length),
                      .model = self->model->serial,
                      .reach = lm_stretch_reach(self->model, stretch, self->score)};
  for (size_t at = 0; at < stretch->length; at += self->path[at].length) {
    uint32_t piece = self->path[at].piece;
    if (word.count == CACHED_PIECES || piece == LM_NO_PIECE ||
        self->model->pieces[piece].has_space) {
      return;
    }
    word.pieces[word.count++] = piece;
  }
  *cache_entry(self, word.key) = word;
}

static bool split_stretch(lm_piece_encoder *self, lm_error *error) {
  lm_span text = {self->window.data + self->at, self->usable - self->at};
  lm_stretch stretch = {0, self->score, 0};
  if (text.size != 0 && !lm_search_stretch(self->model, text, is_whole(self, self->at), self->score,
                                           &self->lattice, &stretch, error)) {
    return false;
  }
  self->path = (const lm_lattice_node *)self->lattice.data;
  if (stretch.length == 0) {
    self->needs_text = true;
    self->left_over = self->window.size - self->at;
  } else if (stretch.length == short_word_length(self, self->at)) {
    cache_stretch(self, &stretch);
  }
  self->score = stretch.score;
  self->solved = self->at + stretch.length;
  return true;
}

lm_token *lm_piece_encode(lm_piece_encoder *encoder, lm_cursor *cursor, lm_token *out, bool *hungry,
                          lm_error *error) {
  lm_buffer *spelled = &encoder->spelled;
  if (encoder->open != 0 && encoder->open != spelled->size) {
    memmove(spelled->data, spelled->data + spelled->size - encoder->open, encoder->open);
  }
  spelled->size = encoder->open;
  lm_token *const first = out;
  const lm_token *full = out + LM_RUN_TOKENS;
  *hungry = false;
  while (out < full && !*hungry && spelled->size - encoder->open < SPELLED_BYTES) {
    const lm_token *before = out;
    bool ok = true;
    if (encoder->at < encoder->solved) {
      out = give_piece(encoder, out, error);
      ok = out != NULL;
    } else if (!encoder->needs_text) {
      out = give_cached_words(encoder, out, full);
      ok = split_stretch(encoder, error);
    } else if (!encoder->closed) {
      ok = fill_window(encoder, cursor, hungry, error);
    } else {
      cursor->in_sentence |= encoder->open != 0;
      before = out = lm_end_sentence(cursor, close_spelled(encoder, out));
      start_sentence(encoder);
      *hungry = cursor->at == cursor->end;
    }
    if (!ok) {
      return NULL;
    }
    cursor->in_sentence |= out != before;
  }
  place_spelled(encoder, first, out);
  return out;
}
