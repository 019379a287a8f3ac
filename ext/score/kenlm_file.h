// The layout of a KenLM probing binary, format version 5. All of it is little-endian.
//
//   header      A text magic and test values (88 bytes), the parameters (20), and a 64-bit
//               count for each order, padded to 8.
//   vocabulary  A version, the number of words, and a table from a word's hash to its id.
//   unigrams    A probability and a back-off for each id, with one to spare. Id 0 is <unk>.
//   orders 2..  A table each, from an n-gram's key to its probability and, below the top, back-off.
//   words       Optional: each word by id, ended by a NUL.
//
// A table entry starts with its 64-bit key, which is 0 in a free slot. The search for a key starts
// at the key modulo the number of slots and goes on to the next free one.
//
// Every probability is negative, and its stored sign bit says instead that no longer n-gram ends
// with this one. A back-off of -0.0 says that none begins with it.
#ifndef LM_SCORE_KENLM_FILE_H
#define LM_SCORE_KENLM_FILE_H

#include "builder/base/error.h"
#include "builder/image/summary.h"

enum { LM_KENLM_UNKNOWN = 0, LM_KENLM_KEY_BYTES = 8, LM_KENLM_UNIGRAM_BYTES = 8 };

typedef struct lm_kenlm_table {
  const char *entries;
  uint64_t slots; // At least 1.
  uint64_t count; // As the header says. KenLM adds entries for missing suffixes beyond it.
  size_t entry_bytes;
} lm_kenlm_table;

typedef struct lm_kenlm_file {
  unsigned order;
  uint32_t word_count;
  lm_kenlm_table tables[LM_MAX_ORDER]; // The vocabulary, then orders 2 and up.
  const char *unigrams;
  lm_span words; // Empty if the file was built without them.
} lm_kenlm_file;

LM_INLINE bool lm_kenlm_damaged(lm_error *error, const char *what) {
  return lm_fail(error, LM_CORRUPT, "the KenLM binary is damaged: %s; copy or build it again",
                 what);
}

// Whether `head` begins a KenLM binary of any kind.
bool lm_kenlm_recognize(lm_span head);

// As lm_image_summarize. Refuses all but whole probing binaries, saying what to do.
bool lm_kenlm_summarize(lm_span head, uint64_t size, lm_summary *summary, lm_error *error);

// Finds the parts of untrusted `bytes`. Each lies inside them.
bool lm_kenlm_file_open(lm_kenlm_file *file, lm_span bytes, lm_error *error);

// Reads everything. The format has no checksum, so a changed probability goes unnoticed.
bool lm_kenlm_file_verify(const lm_kenlm_file *file, lm_error *error);

// Takes the next word off `*rest`, which starts as `words`.
bool lm_kenlm_next_word(lm_span *rest, lm_span *word, lm_error *error);

uint64_t lm_kenlm_word_hash(lm_span word);

// The steps of that hash, for a loop that knows its words to be short.
#define LM_MURMUR_FACTOR UINT64_C(0xC6A4A7935BD1E995)
enum { LM_MURMUR_SHIFT = 47 };

LM_INLINE uint64_t lm_murmur_add(uint64_t hash, uint64_t eight_bytes) {
  uint64_t mixed = eight_bytes * LM_MURMUR_FACTOR;
  return (hash ^ (mixed ^ mixed >> LM_MURMUR_SHIFT) * LM_MURMUR_FACTOR) * LM_MURMUR_FACTOR;
}

LM_INLINE uint64_t lm_murmur_finish(uint64_t hash) {
  hash = (hash ^ hash >> LM_MURMUR_SHIFT) * LM_MURMUR_FACTOR;
  return hash ^ hash >> LM_MURMUR_SHIFT;
}

// The key of an n-gram, from that of its suffix and its first word. A unigram's key is its id.
LM_INLINE uint64_t lm_kenlm_extend_key(uint64_t suffix, uint32_t word) {
  return suffix * UINT64_C(8978948897894561157) ^
         (uint64_t)(word + 1) * UINT64_C(17894857484156487943);
}

LM_INLINE const char *lm_kenlm_home(const lm_kenlm_table *table, uint64_t key) {
  return table->entries + key % table->slots * table->entry_bytes;
}

// No table that KenLM can fill needs a longer search.
enum { LM_KENLM_LONGEST_SEARCH = 1 << 20 };

// The values under `key`, searching from its home, or NULL. A search that does not end finds a
// probability of NaN, which is no word's id either.
LM_INLINE const char *lm_kenlm_search(const lm_kenlm_table *table, const char *entry,
                                      uint64_t key) {
  const char *end = table->entries + table->slots * table->entry_bytes;
  for (size_t left = lm_min(table->slots, LM_KENLM_LONGEST_SEARCH); left != 0; left--) {
    uint64_t found = lm_load64(entry);
    if (found == key || found == 0) {
      return found == key ? entry + LM_KENLM_KEY_BYTES : NULL;
    }
    entry += table->entry_bytes;
    entry = entry == end ? table->entries : entry;
  }
  return "\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xFF";
}

// The id, below `word_count`, that a search of the vocabulary has found.
LM_INLINE uint32_t lm_kenlm_word_id(const lm_kenlm_file *file, const char *id) {
  return id != NULL && lm_load32(id) < file->word_count ? lm_load32(id) : LM_KENLM_UNKNOWN;
}

LM_INLINE uint32_t lm_kenlm_find_word(const lm_kenlm_file *file, lm_span word) {
  const lm_kenlm_table *table = &file->tables[0];
  uint64_t hash = lm_kenlm_word_hash(word);
  return lm_kenlm_word_id(file, lm_kenlm_search(table, lm_kenlm_home(table, hash), hash));
}

#endif
