#include "builder/image/image.h"

const lm_container_kind lm_model_kind = {
    .magic = "\x89SQLM\r\n\x1a",
    .version = 1,
    .noun = "model",
    .header_size = sizeof(lm_model_header),
};

typedef struct headers {
  lm_model_header model;
  lm_level_header levels[LM_MAX_ORDER + 1];
} headers;

static bool value_is_sound(const lm_value_header *value, uint64_t size) {
  if (value->raw_bits >= LM_MAX_FIELD_BITS || value->index_bits >= LM_MAX_FIELD_BITS ||
      value->index_bits > LM_MAX_FIELD_BITS - value->raw_bits) {
    return false;
  }
  uint64_t entries = UINT64_C(1) << value->index_bits;
  return lm_section_holds(value->table, sizeof(uint32_t), entries, entries, size);
}

// A check of at least one bit ties the number of slots, and so every loop, to the image's size.
static bool level_is_sound(const lm_level_header *level, uint64_t size) {
  return level->check_bits >= 1 && level->check_bits <= LM_MAX_FIELD_BITS &&
         level->link_bits <= LM_MAX_FIELD_BITS && level->rank_bits <= LM_MAX_FIELD_BITS &&
         value_is_sound(&level->logprob, size) && value_is_sound(&level->backoff, size) &&
         lm_section_fits(level->slots, size) && level->slots.size == lm_slots_size(level) &&
         lm_section_holds(level->directory, sizeof(uint32_t), 1, INT32_MAX, size) &&
         level->ngrams <= level->slot_count && level->bias <= size &&
         (uint64_t)level->slot_count + level->bias + level->directory.size / sizeof(uint32_t) <=
             UINT32_MAX;
}

static bool model_is_sound(const lm_model_header *model, size_t head_size, uint64_t size) {
  uint64_t words = model->words.keys.size / sizeof(lm_key);
  return model->order >= 1 && model->order <= LM_MAX_ORDER && model->remap <= 2 &&
         sizeof *model + (model->order - 1) * sizeof(lm_level_header) <= head_size &&
         model->tokenize < LM_TOKENIZE_COUNT && model->normalize < LM_NORMALIZE_COUNT &&
         model->unknown < words && model->unknown_added <= 1 &&
         lm_section_fits(model->options, head_size) &&
         lm_section_fits(model->warnings, head_size) &&
         lm_section_fits(model->sentencepiece, size) && lm_lexicon_fits(&model->words, size) &&
         lm_section_holds(model->unigrams, sizeof(lm_unigram), words + 1, words + 1, size);
}

// Copies the headers before checking them, since a mapped file can change.
static bool read_headers(lm_span head, uint64_t size, headers *all, lm_error *error) {
  if (!lm_container_check(&lm_model_kind, head, size, error)) {
    return false;
  }
  memcpy(&all->model, head.data, sizeof all->model);
  bool sound = model_is_sound(&all->model, lm_min(head.size, LM_HEAD_BYTES), size);
  for (unsigned n = 2; sound && n <= all->model.order; n++) {
    lm_level_header *level = &all->levels[n];
    memcpy(level, head.data + sizeof all->model + (n - 2) * sizeof *level, sizeof *level);
    sound = level_is_sound(level, size);
  }
  return sound || lm_container_damaged(&lm_model_kind, "its header is wrong", error);
}

static void summarize(const headers *all, const char *bytes, lm_summary *summary) {
  *summary = (lm_summary){
      .format = "lm 1",
      .order = all->model.order,
      .options = lm_section_view(all->model.options, bytes),
      .warnings = lm_section_view(all->model.warnings, bytes),
  };
  summary->slots[0] = all->model.words.keys.size / sizeof(lm_key);
  summary->ngrams[0] = summary->slots[0] - all->model.unknown_added;
  for (unsigned n = 2; n <= summary->order; n++) {
    summary->slots[n - 1] = all->levels[n].slot_count;
    summary->ngrams[n - 1] = all->levels[n].ngrams;
  }
}

bool lm_image_summarize(lm_span head, uint64_t size, lm_summary *summary, lm_error *error) {
  headers all;
  if (!read_headers(head, size, &all, error)) {
    return false;
  }
  summarize(&all, head.data, summary);
  return true;
}

static uint32_t low_mask(uint32_t bits) {
  return (uint32_t)((UINT64_C(1) << bits) - 1);
}

typedef struct field_cursor {
  uint32_t offset;
  uint32_t last_load;
} field_cursor;

static lm_field next_field(field_cursor *cursor, uint32_t bits) {
  lm_field field = {cursor->offset, (uint32_t)lm_min(cursor->offset, cursor->last_load),
                    low_mask(bits)};
  cursor->offset += bits;
  return field;
}

static lm_value_field next_value(field_cursor *cursor, const lm_value_header *value,
                                 const char *bytes) {
  return (lm_value_field){
      .field = next_field(cursor, value->index_bits + value->raw_bits),
      .raw_bits = value->raw_bits,
      .raw_mask = low_mask(value->raw_bits),
      .table = (const uint32_t *)(bytes + value->table.offset),
  };
}

lm_level lm_level_view(const lm_level_header *header, const char *bytes) {
  lm_level level = {
      .slots = bytes + header->slots.offset,
      .directory = (const uint32_t *)(bytes + header->directory.offset),
      .slot_bits = lm_slot_bits(header),
      .slot_count = header->slot_count,
      .bias = header->bias,
      .limit = (uint64_t)header->slot_count + header->bias,
      .directory_count = header->directory.size / sizeof(uint32_t) - 1,
  };
  field_cursor cursor = {0, (uint32_t)(lm_max(level.slot_bits, LM_LOAD_BITS) - LM_LOAD_BITS)};
  level.check = next_field(&cursor, header->check_bits);
  level.link = next_field(&cursor, header->link_bits);
  level.rank = next_field(&cursor, header->rank_bits);
  level.logprob = next_value(&cursor, &header->logprob, bytes);
  level.backoff = next_value(&cursor, &header->backoff, bytes);
  level.reach = lm_pieces(cursor.last_load, 8) + sizeof(uint64_t) - 1;
  return level;
}

bool lm_image_open(lm_image *image, lm_span bytes, lm_error *error) {
  headers all;
  if (!read_headers(bytes, bytes.size, &all, error)) {
    return false;
  }
  const lm_model_header *model = &all.model;
  *image = (lm_image){
      .bytes = bytes,
      .text = {model->tokenize, model->normalize,
               lm_section_view(model->sentencepiece, bytes.data)},
      .vocabulary = lm_lexicon_view(&model->words, bytes.data),
      .order = model->order,
      .remap = model->remap,
      .unknown = model->unknown,
      .unknown_added = model->unknown_added,
      .unigrams = (const lm_unigram *)(bytes.data + model->unigrams.offset),
  };
  summarize(&all, bytes.data, &image->summary);
  for (unsigned n = 2; n <= image->order; n++) {
    image->levels[n] = lm_level_view(&all.levels[n], bytes.data);
  }
  return true;
}
