#include "builder/count/encoder.h"

#include "builder/count/room.h"

// The tokens whose look-ups overlap.
enum { WAVE = 128, FIRST_DICTIONARY_WORDS = 1024 };

bool lm_corpus_dictionary_init(lm_dictionary *words, const lm_corpus_source *source,
                               size_t expected, lm_error *error) {
  bool done = lm_dictionary_init(words, expected, error) &&
              lm_dictionary_append(words, (lm_span){"", 0}, error);
  for (uint32_t index = 0; done && index < source->reserved_count; index++) {
    done = lm_dictionary_append(words, source->reserved[index], error);
  }
  return done;
}

// Finds or adds up to WAVE tokens. The end of a sentence is the empty word, so it is no special
// case.
static bool look_up(lm_dictionary *words, const lm_token *tokens, size_t count, uint32_t *ids,
                    lm_error *error) {
  const lm_vocabulary *view = &words->view;
  lm_key keys[WAVE];
  uint64_t hashes[WAVE];
  for (size_t index = 0; index < count; index++) {
    keys[index] = lm_short_key(tokens[index].text, lm_min(tokens[index].length, LM_KEY_BYTES - 1));
    hashes[index] = lm_key_hash(keys[index]);
    __builtin_prefetch(&view->buckets[lm_home_bucket(view, hashes[index])]);
  }
  for (size_t index = 0; index < count; index++) {
    ids[index] = lm_vocabulary_guess(view, hashes[index]);
    __builtin_prefetch(&view->keys[ids[index]]);
  }
  for (size_t index = 0; index < count; index++) {
    lm_span word = {tokens[index].text, tokens[index].length};
    bool found = word.size < LM_KEY_BYTES && lm_keys_equal(view->keys[ids[index]], keys[index]);
    if (LM_UNLIKELY(!found) && !lm_dictionary_add(words, word, &ids[index], error)) {
      return false;
    }
  }
  return true;
}

// Appends the ids, less the reserved words and the ends of sentences that had no others.
static void keep_ids(lm_encoder *encoder, const uint32_t *ids, size_t count, uint32_t reserved) {
  uint32_t *kept = (uint32_t *)encoder->ids.data;
  size_t size = encoder->ids.size / sizeof *kept;
  for (size_t index = 0; index < count; index++) {
    if (ids[index] > reserved) {
      kept[size++] = ids[index];
    } else if (ids[index] != LM_BOUNDARY) {
      encoder->dropped_count++;
    } else if (size > 0 && kept[size - 1] != LM_BOUNDARY) {
      kept[size++] = LM_BOUNDARY;
    }
  }
  encoder->ids.size = size * sizeof *kept;
}

static bool encode_tokens(lm_encoder *encoder, lm_tokens tokens, uint32_t reserved,
                          lm_error *error) {
  if (!lm_buffer_reserve(&encoder->ids, tokens.count * sizeof(uint32_t), error)) {
    return false;
  }
  for (size_t done = 0; done < tokens.count; done += WAVE) {
    uint32_t ids[WAVE];
    size_t count = lm_min(WAVE, tokens.count - done);
    if (!look_up(&encoder->words, tokens.items + done, count, ids, error)) {
      return false;
    }
    keep_ids(encoder, ids, count, reserved);
  }
  return lm_corpus_check_size(encoder->ids.size / sizeof(uint32_t), error);
}

static lm_span next_line(const lm_buffer *lines, size_t *offset) {
  const char *start = lines->data + *offset;
  const char *end = memchr(start, '\n', lines->size - *offset);
  *offset += (size_t)(end - start) + 1;
  return (lm_span){start, (size_t)(end - start)};
}

static bool encode_batch(lm_encoder *encoder, const lm_task *task, const lm_corpus_source *source,
                         const lm_text *text, lm_error *error) {
  encoder->ids.size = 0;
  encoder->starts.size = 0;
  for (size_t offset = 0; offset < encoder->batch.size;) {
    uint32_t start = (uint32_t)(encoder->ids.size / sizeof start);
    if (!lm_buffer_append(&encoder->starts, &start, sizeof start, error)) {
      return false;
    }
    lm_span document = source->input != NULL ? next_line(&encoder->batch, &offset)
                                             : lm_batch_next(&encoder->batch, &offset);
    lm_splitter_start(encoder->splitter, text, document, source->split_flags);
    for (lm_tokens tokens = {0}; !tokens.last;) {
      if (!lm_task_check(task, error) || !lm_splitter_next(encoder->splitter, &tokens, error) ||
          !encode_tokens(encoder, tokens, source->reserved_count, error)) {
        return false;
      }
    }
  }
  return true;
}

// Copies the open passage's ids out, and counts them.
static bool store_ids(lm_encoder *encoder, const lm_task *task, lm_passage *passage,
                      lm_error *error) {
  size_t new_bytes = passage->known_words * sizeof(uint32_t) - encoder->counts.size;
  if (!lm_buffer_reserve(&encoder->counts, new_bytes, error)) {
    return false;
  }
  memset(encoder->counts.data + encoder->counts.size, 0, new_bytes);
  encoder->counts.size += new_bytes;
  uint32_t *counts = (uint32_t *)encoder->counts.data;
  const uint32_t *ids = (const uint32_t *)encoder->ids.data;
  for (size_t index = 0; index < passage->size; index++) {
    if (index % LM_BATCH_BYTES == 0 && !lm_task_check(task, error)) {
      return false;
    }
    passage->ids[index] = ids[index];
    counts[ids[index]]++;
  }
  memcpy(passage->ids + passage->size, encoder->starts.data, encoder->starts.size);
  return true;
}

static bool begin(lm_encoder *encoder, const lm_corpus_source *source, lm_error *error) {
  encoder->splitter = lm_splitter_create(error);
  return encoder->splitter != NULL &&
         lm_corpus_dictionary_init(&encoder->words, source, FIRST_DICTIONARY_WORDS, error);
}

lm_passage *lm_encoder_run(lm_encoder *encoder, const lm_task *task, const lm_corpus_source *source,
                           const lm_text *text, lm_error *error) {
  if ((encoder->splitter == NULL && !begin(encoder, source, error)) ||
      !encode_batch(encoder, task, source, text, error)) {
    return NULL;
  }
  lm_passage passage = {.size = encoder->ids.size / sizeof(uint32_t),
                        .document_count = encoder->starts.size / sizeof(uint32_t),
                        .known_words = encoder->words.view.count};
  passage.ids = lm_allocate(passage.size + passage.document_count, sizeof *passage.ids, error);
  if (passage.ids == NULL || !store_ids(encoder, task, &passage, error) ||
      !lm_buffer_append(&encoder->passages, &passage, sizeof passage, error)) {
    lm_free(passage.ids);
    return NULL;
  }
  return lm_encoder_passage(encoder, lm_encoder_passage_count(encoder) - 1);
}

size_t lm_encoder_passage_count(const lm_encoder *encoder) {
  return encoder->passages.size / sizeof(lm_passage);
}

lm_passage *lm_encoder_passage(const lm_encoder *encoder, size_t index) {
  return (lm_passage *)encoder->passages.data + index;
}

void lm_encoder_free(lm_encoder *encoder) {
  for (size_t index = 0; index < lm_encoder_passage_count(encoder); index++) {
    lm_free(lm_encoder_passage(encoder, index)->ids);
  }
  lm_dictionary_free(&encoder->words);
  lm_buffer_free(&encoder->counts);
  lm_buffer_free(&encoder->passages);
  lm_splitter_destroy(encoder->splitter);
  lm_buffer_free(&encoder->ids);
  lm_buffer_free(&encoder->starts);
  lm_buffer_free(&encoder->batch);
  *encoder = (lm_encoder){0};
}
