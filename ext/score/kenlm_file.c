#include "ext/score/kenlm_file.h"

#include <math.h>

#define MAGIC "mmap lm http://kheafield.com/code "
#define REBUILD "load the ARPA file that it was made from"

// Where things are in the header.
enum {
  AT_TEST_VALUES = 56,
  AT_ORDER = 88,
  AT_MULTIPLIER = 92,
  AT_TYPE = 96,
  AT_HAS_WORDS = 100,
  AT_SEARCH_VERSION = 104,
  AT_COUNTS = 108,
};

enum { PROBING, REST_PROBING, FIRST_TRIE, LAST_TRIE = 5 };
enum { VOCABULARY_HEADER_BYTES = 8, SHORT_ENTRY_BYTES = 12, MIDDLE_ENTRY_BYTES = 16 };

typedef struct layout {
  lm_kenlm_file file;            // Without its pointers.
  uint64_t starts[LM_MAX_ORDER]; // Of the tables.
  uint64_t unigrams;
  uint64_t words;
} layout;

static bool starts_with(lm_span bytes, const char *text) {
  return bytes.size >= strlen(text) && memcmp(bytes.data, text, strlen(text)) == 0;
}

bool lm_kenlm_recognize(lm_span head) {
  return starts_with(head, MAGIC);
}

static bool check_kind(lm_span head, lm_error *error) {
  // As floats 0, 1 and -0.5; as ids 1, the largest and 0; and a 64-bit 1.
  static const uint32_t test_values[] = {0, 0x3F800000, 0xBF000000, 1, UINT32_MAX, 0, 1, 0};
  if (starts_with(head, MAGIC "incomplete")) {
    return lm_fail(error, LM_INVALID,
                   "build_binary did not finish writing this KenLM binary; " REBUILD);
  }
  if (head.size < AT_COUNTS) {
    return lm_kenlm_damaged(error, "it is cut short");
  }
  if (!starts_with(head, MAGIC "format version 5\n") ||
      memcmp(head.data + AT_TEST_VALUES, test_values, sizeof test_values) != 0) {
    return lm_fail(error, LM_INVALID,
                   "this KenLM binary is not of format version 5, or comes from another kind of "
                   "machine; " REBUILD);
  }
  uint32_t type = lm_load32(head.data + AT_TYPE);
  if (type != PROBING || lm_load32(head.data + AT_SEARCH_VERSION) != 0) {
    return lm_fail(error, LM_INVALID,
                   "this is a KenLM %s, and only plain probing binaries can be read; " REBUILD
                   ", or run 'build_binary probing' on that",
                   type == REST_PROBING                      ? "binary with rest costs"
                   : type >= FIRST_TRIE && type <= LAST_TRIE ? "trie binary"
                                                             : "binary of an unknown type");
  }
  return true;
}

// Places a table at `*end`, and moves that on. The file does not store a table's size: it follows
// from the count by this arithmetic, in single precision.
static bool place_table(lm_kenlm_table *table, float multiplier, uint64_t size, uint64_t *end) {
  float wanted = multiplier * (float)table->count;
  if (*end > size || table->count >= size || !(wanted < (float)size)) {
    return false;
  }
  table->slots = lm_max(table->count + 1, (uint64_t)wanted);
  if (table->slots > (size - *end) / table->entry_bytes) {
    return false;
  }
  *end += table->slots * table->entry_bytes;
  return true;
}

static bool read_layout(lm_span head, uint64_t size, layout *plan, lm_error *error) {
  if (!check_kind(head, error)) {
    return false;
  }
  unsigned order = (uint8_t)head.data[AT_ORDER];
  float multiplier = lm_float_from_bits(lm_load32(head.data + AT_MULTIPLIER));
  if (order < 2 || order > LM_MAX_ORDER || !(multiplier >= 1)) {
    return lm_kenlm_damaged(error, "its order or its probing multiplier is impossible");
  }
  uint64_t end = lm_pieces(AT_COUNTS + order * sizeof(uint64_t), 8) * 8;
  if (head.size < end) {
    return lm_kenlm_damaged(error, "it is cut short");
  }
  *plan = (layout){.file.order = order};
  end += VOCABULARY_HEADER_BYTES;
  for (unsigned level = 0; level < order; level++) {
    lm_kenlm_table *table = &plan->file.tables[level];
    table->count = lm_load64(head.data + AT_COUNTS + level * sizeof(uint64_t));
    table->entry_bytes = level == 0 || level == order - 1 ? SHORT_ENTRY_BYTES : MIDDLE_ENTRY_BYTES;
    plan->starts[level] = end;
    if (!place_table(table, multiplier, size, &end)) {
      return lm_kenlm_damaged(error, "it is cut short");
    }
    if (level == 0) {
      plan->unigrams = end;
      end += (table->count + 1) * LM_KENLM_UNIGRAM_BYTES;
    }
  }
  plan->words = end;
  return true;
}

bool lm_kenlm_summarize(lm_span head, uint64_t size, lm_summary *summary, lm_error *error) {
  layout plan;
  if (!read_layout(head, size, &plan, error)) {
    return false;
  }
  *summary = (lm_summary){
      .format = "kenlm probing", .order = plan.file.order, .options = {"", 0}, .warnings = {"", 0}};
  for (unsigned level = 0; level < plan.file.order; level++) {
    const lm_kenlm_table *table = &plan.file.tables[level];
    summary->ngrams[level] = table->count;
    summary->slots[level] = level == 0 ? table->count + 1 : table->slots;
  }
  return true;
}

bool lm_kenlm_file_open(lm_kenlm_file *file, lm_span bytes, lm_error *error) {
  static const char first_word[] = "<unk>";
  layout plan;
  if (!read_layout(bytes, bytes.size, &plan, error)) {
    return false;
  }
  *file = plan.file;
  for (unsigned level = 0; level < file->order; level++) {
    file->tables[level].entries = bytes.data + plan.starts[level];
  }
  file->unigrams = bytes.data + plan.unigrams;
  const char *vocabulary_header = file->tables[0].entries - VOCABULARY_HEADER_BYTES;
  file->word_count = lm_load32(vocabulary_header + sizeof(uint32_t));
  if (lm_load32(vocabulary_header) != 0 || file->word_count == 0 ||
      file->word_count > lm_min(file->tables[0].count + 1, INT32_MAX)) {
    return lm_kenlm_damaged(error, "its vocabulary does not fit its header");
  }
  if (bytes.data[AT_HAS_WORDS] != 0) {
    file->words = (lm_span){bytes.data + plan.words, bytes.size - plan.words};
    if (file->words.size < sizeof first_word || bytes.data[bytes.size - 1] != '\0' ||
        memcmp(file->words.data, first_word, sizeof first_word) != 0) {
      return lm_kenlm_damaged(error, "its list of words is cut short or out of place");
    }
  }
  return true;
}

bool lm_kenlm_next_word(lm_span *rest, lm_span *word, lm_error *error) {
  *word = (lm_span){rest->data, strnlen(rest->data, rest->size)};
  if (word->size == rest->size) {
    return lm_kenlm_damaged(error, "its list of words is cut short");
  }
  *rest = (lm_span){rest->data + word->size + 1, rest->size - word->size - 1};
  return true;
}

// MurmurHash64A, with a seed of 0.
uint64_t lm_kenlm_word_hash(lm_span word) {
  uint64_t hash = word.size * LM_MURMUR_FACTOR;
  size_t at = 0;
  for (; word.size - at >= sizeof(uint64_t); at += sizeof(uint64_t)) {
    hash = lm_murmur_add(hash, lm_load64(word.data + at));
  }
  if (at < word.size) {
    uint64_t rest = 0;
    memcpy(&rest, word.data + at, word.size - at);
    hash = (hash ^ rest) * LM_MURMUR_FACTOR;
  }
  return lm_murmur_finish(hash);
}

static bool is_number(const char *value) {
  return !isnan(lm_float_from_bits(lm_load32(value)));
}

static bool has_sound_values(const lm_kenlm_file *file, unsigned level, const char *values) {
  if (level == 0) {
    return lm_load32(values) < file->word_count;
  }
  return is_number(values) && (level == file->order - 1 || is_number(values + sizeof(float)));
}

// Every entry must be where a search finds it: no free slot lies between it and its home.
static bool verify_table(const lm_kenlm_file *file, unsigned level, lm_error *error) {
  const lm_kenlm_table *table = &file->tables[level];
  uint64_t run = 0; // How many slots in a row before this one are taken.
  while (run < table->slots &&
         lm_load64(table->entries + (table->slots - 1 - run) * table->entry_bytes) != 0) {
    run++;
  }
  uint64_t taken = 0;
  for (uint64_t slot = 0; slot < table->slots; slot++) {
    const char *entry = table->entries + slot * table->entry_bytes;
    uint64_t key = lm_load64(entry);
    if (key == 0) {
      run = 0;
      continue;
    }
    uint64_t home = key % table->slots;
    if ((slot >= home ? slot - home : slot + table->slots - home) > run ||
        !has_sound_values(file, level, entry + LM_KENLM_KEY_BYTES)) {
      return lm_kenlm_damaged(error, "a table has an impossible entry");
    }
    run++;
    taken++;
  }
  return (taken >= (level == 0 ? file->word_count - 1 : table->count) && taken < table->slots) ||
         lm_kenlm_damaged(error, "a table has the wrong number of entries");
}

static bool verify_words(const lm_kenlm_file *file, lm_error *error) {
  lm_span rest = file->words;
  for (uint32_t id = 0; id < file->word_count; id++) {
    lm_span word;
    if (!lm_kenlm_next_word(&rest, &word, error)) {
      return false;
    }
    // A word that was listed twice is found under its first id.
    uint32_t found = lm_kenlm_find_word(file, word);
    if (found > id || (found == LM_KENLM_UNKNOWN && id != LM_KENLM_UNKNOWN)) {
      return lm_kenlm_damaged(error, "its list of words does not match its vocabulary");
    }
  }
  return rest.size == 0 || lm_kenlm_damaged(error, "something follows its list of words");
}

bool lm_kenlm_file_verify(const lm_kenlm_file *file, lm_error *error) {
  for (unsigned level = 0; level < file->order; level++) {
    if (!verify_table(file, level, error)) {
      return false;
    }
  }
  for (size_t at = 0; at < (size_t)file->word_count * LM_KENLM_UNIGRAM_BYTES; at += sizeof(float)) {
    if (!is_number(file->unigrams + at)) {
      return lm_kenlm_damaged(error, "a unigram has no number");
    }
  }
  return file->words.size == 0 || verify_words(file, error);
}
