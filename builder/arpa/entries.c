// Lines are split and their numbers read one by one. Their words are gathered into a group, which
// goes through each step of the look-up together, so that its cache misses overlap.
#include "builder/arpa/entries.h"

#include <math.h>

#include "builder/arpa/number.h"

enum { GROUP_WORDS = 192 };

typedef struct word_group {
  size_t count;
  lm_span words[GROUP_WORDS + LM_MAX_ORDER];
  lm_key keys[GROUP_WORDS + LM_MAX_ORDER];
  uint64_t hashes[GROUP_WORDS + LM_MAX_ORDER];
} word_group;

typedef struct parser {
  const lm_passage *passage;
  lm_vocabulary vocabulary;
  unsigned order;
  uint32_t *words;
  float *logprobs;
  float *backoffs;
  size_t count;
  bool has_backoffs;
} parser;

lm_span lm_usual_spelling(lm_span word) {
  static const char *const SPELLINGS[][2] = {
      {"<UNK>", "<unk>"}, {"!ENTER", "<s>"}, {"!EXIT", "</s>"}};
  for (size_t index = 0; index < LM_COUNT_OF(SPELLINGS); index++) {
    const char *const *pair = SPELLINGS[index];
    if (word.size == strlen(pair[0]) && memcmp(word.data, pair[0], word.size) == 0) {
      return (lm_span){pair[1], strlen(pair[1])};
    }
  }
  return (lm_span){"", 0};
}

LM_INLINE bool read_numbers(const lm_fields *fields, size_t order, float *logprob, float *backoff) {
  *backoff = 0;
  return (fields->count == order + 1 ||
          (fields->count == order + 2 &&
           lm_number_read(lm_field_at(fields, order + 1), backoff))) &&
         lm_number_read(lm_field_at(fields, 0), logprob);
}

// Says why read_numbers failed.
static void blame_entry(const lm_passage *passage, const lm_fields *fields, unsigned order,
                        lm_error *error) {
  if (fields->count != order + 1 && fields->count != order + 2) {
    lm_passage_blame(passage, fields->line, error,
                     "%zu field%s, but a %u-gram has %u or %u: a log probability, its words and "
                     "maybe a back-off; mend or remove the line",
                     fields->count, fields->count == 1 ? "" : "s", order, order + 1, order + 2);
    return;
  }
  float value = 0;
  bool last = lm_number_read(lm_field_at(fields, 0), &value);
  lm_span field = lm_field_at(fields, last ? order + 1 : 0);
  const char *role = last ? "back-off" : "log probability";
  if (lm_number_read_any(field, &value)) {
    lm_passage_blame(passage, fields->line, error,
                     "the %s is %s; estimate the model again, or mend the line", role,
                     isnan(value) ? "NaN" : "plus infinity");
  } else {
    lm_passage_blame(passage, fields->line, error,
                     "the %s '%s' is not a number%s; mend or remove the line", role,
                     lm_quote_of(field).text,
                     last ? ", or the line has one field too many for its section" : "");
  }
}

bool lm_entry_read(const lm_passage *passage, const lm_fields *fields, unsigned order,
                   float *logprob, float *backoff, lm_error *error) {
  if (!read_numbers(fields, order, logprob, backoff)) {
    blame_entry(passage, fields, order, error);
    return false;
  }
  return true;
}

LM_INLINE void gather_word(word_group *group, size_t index, const lm_vocabulary *vocabulary,
                           lm_span word) {
  lm_key key = {0, 0}; // No word has this key, so a long word never matches by it.
  uint64_t hash = 0;
  if (LM_UNLIKELY(word.size >= LM_KEY_BYTES)) {
    hash = lm_word_hash(word);
  } else {
    key = lm_short_key(word.data, word.size);
    hash = lm_key_hash(key);
  }
  __builtin_prefetch(&vocabulary->buckets[lm_home_bucket(vocabulary, hash)]);
  group->words[index] = word;
  group->keys[index] = key;
  group->hashes[index] = hash;
}

// For a word that is long, not in its home bucket, spelled otherwise, or missing.
static bool find_slowly(const parser *state, lm_span word, uint32_t *id, lm_error *error) {
  const lm_vocabulary *vocabulary = &state->vocabulary;
  lm_span guess = lm_vocabulary_word(vocabulary, *id);
  if (guess.size == word.size && memcmp(guess.data, word.data, word.size) == 0) {
    return true;
  }
  *id = lm_vocabulary_find(vocabulary, word);
  if (*id == LM_NO_WORD) {
    *id = lm_vocabulary_find(vocabulary, lm_usual_spelling(word));
  }
  return *id != LM_NO_WORD ||
         lm_passage_fail(
             state->passage, word.data, error,
             "the word '%s' is not among the unigrams; add it there, or remove the line",
             lm_quote_of(word).text);
}

LM_INLINE bool find_group(const parser *state, const word_group *group, uint32_t *ids,
                          lm_error *error) {
  const lm_vocabulary vocabulary = state->vocabulary;
  for (size_t index = 0; index < group->count; index++) {
    ids[index] = lm_vocabulary_guess(&vocabulary, group->hashes[index]);
    __builtin_prefetch(&vocabulary.keys[ids[index]]);
  }
  for (size_t index = 0; index < group->count; index++) {
    if (LM_UNLIKELY(!lm_keys_equal(vocabulary.keys[ids[index]], group->keys[index])) &&
        !find_slowly(state, group->words[index], &ids[index], error)) {
      return false;
    }
  }
  return true;
}

LM_INLINE bool parse_lines(parser *state, lm_classify classify, lm_error *error) {
  const lm_vocabulary vocabulary = state->vocabulary;
  const size_t order = state->order;
  const char *next = state->passage->text.data;
  const char *end = next + state->passage->text.size;
  lm_fields fields;
  word_group group;
  uint32_t backoff_bits = 0;
  while (next < end) {
    size_t entry = state->count;
    size_t gathered = 0;
    bool sound = true;
    while (next < end && gathered < GROUP_WORDS) {
      next = lm_fields_split(&fields, next, classify);
      if (LM_UNLIKELY(fields.count == 0)) {
        continue;
      }
      sound = read_numbers(&fields, order, &state->logprobs[entry], &state->backoffs[entry]);
      if (LM_UNLIKELY(!sound)) {
        break;
      }
      backoff_bits |= lm_load32(&state->backoffs[entry++]);
      for (size_t index = 1; index <= order; index++) {
        gather_word(&group, gathered++, &vocabulary, lm_field_at(&fields, index));
      }
    }
    group.count = gathered;
    // A missing word on an earlier line comes before a malformed line.
    if (!find_group(state, &group, state->words + state->count * order, error)) {
      return false;
    }
    if (!sound) {
      blame_entry(state->passage, &fields, state->order, error);
      return false;
    }
    state->count = entry;
  }
  state->has_backoffs = backoff_bits != 0;
  return true;
}

#if LM_HAVE_AVX2
LM_TARGET_AVX2 static bool parse_lines_avx2(parser *state, lm_error *error) {
  return parse_lines(state, lm_classify_avx2, error);
}
#endif

static bool parse(parser *state, lm_error *error) {
#if LM_HAVE_AVX2
  if (lm_cpu_has_avx2()) {
    return parse_lines_avx2(state, error);
  }
#endif
  return parse_lines(state, lm_classify_portable, error);
}

bool lm_entries_parse(const lm_passage *passage, unsigned order, const lm_vocabulary *vocabulary,
                      lm_buffer *arrays, lm_ngram_batch *batch, lm_error *error) {
  // Each field of an entry takes two bytes at least. The line after the last entry may be a bad
  // one.
  size_t most = lm_min(passage->line_count, passage->text.size / (2 * ((size_t)order + 1))) + 1;
  if (!lm_buffer_reserve(arrays, most * (order * sizeof(uint32_t) + 2 * sizeof(float)), error)) {
    return false;
  }
  parser state = {.passage = passage, .vocabulary = *vocabulary, .order = order};
  state.logprobs = (float *)arrays->data;
  state.backoffs = state.logprobs + most;
  state.words = (uint32_t *)(state.backoffs + most);
  if (!parse(&state, error)) {
    return false;
  }
  batch->count = state.count;
  batch->words = state.words;
  batch->logprobs = state.logprobs;
  batch->backoffs = state.has_backoffs ? state.backoffs : NULL;
  return true;
}
