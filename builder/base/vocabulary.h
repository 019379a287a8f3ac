// Maps words to dense ids and back, in three flat arrays that an image can hold as they are.
//
//   keys     16 bytes for each id. A word of up to 15 bytes is inline, padded with zeros, with its
//            length in the last byte. A longer one has its 64-bit offset in `long_words`, its
//            32-bit length, three zeros and 0xFF.
//   buckets  Four 32-bit cells each. A cell is 0 when free. Otherwise the bits of `id_mask` hold
//            id + 1 and the others are those of the low half of the word's hash. The high half
//            picks the bucket, and a word whose bucket is full goes on to the next.
//
// The table is small enough to stay in cache, and frequent words have neighbouring keys when ids
// follow frequency. Look-ups compare the whole word, and are safe whatever the arrays hold.
#ifndef LM_BASE_VOCABULARY_H
#define LM_BASE_VOCABULARY_H

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "builder/base/basics.h"

#define LM_NO_WORD UINT32_MAX
#define LM_LONG_WORD_MARK (UINT64_C(0xFF) << 56)

#define LM_BEGIN_WORD ((lm_span){"<s>", 3})
#define LM_END_WORD ((lm_span){"</s>", 4})
#define LM_UNKNOWN_WORD ((lm_span){"<unk>", 5})

enum { LM_KEY_BYTES = 16, LM_BUCKET_CELLS = 4 };

typedef struct lm_key {
  uint64_t low;
  uint64_t high;
} lm_key;

typedef struct lm_bucket {
  uint32_t cells[LM_BUCKET_CELLS];
} lm_bucket;

typedef struct lm_vocabulary {
  const lm_key *keys;
  const lm_bucket *buckets;
  lm_span long_words;
  uint32_t count;
  uint32_t bucket_count; // At least 1.
  uint32_t id_mask;      // lm_id_mask(bucket_count).
} lm_vocabulary;

LM_INLINE uint32_t lm_id_mask(uint32_t bucket_count) {
  return (uint32_t)((UINT64_C(1) << lm_bit_width((uint64_t)bucket_count * LM_BUCKET_CELLS)) - 1);
}

// The id of any word, or LM_NO_WORD.
uint32_t lm_vocabulary_find(const lm_vocabulary *vocabulary, lm_span word);

// The word with this id. It is empty if the id or its key is out of bounds.
lm_span lm_vocabulary_word(const lm_vocabulary *vocabulary, uint32_t id);

uint64_t lm_word_hash(lm_span word);

// --- The steps of a look-up, for loops that prefetch between them ---

// Entry n has ones in its first n bytes.
extern const lm_key lm_key_masks[LM_KEY_BYTES];

// The key of a word shorter than LM_KEY_BYTES. Reads LM_KEY_BYTES bytes at `text`.
LM_INLINE lm_key lm_short_key(const char *text, size_t length) {
  lm_key mask = lm_key_masks[length];
  return (lm_key){lm_load64(text) & mask.low,
                  (lm_load64(text + 8) & mask.high) | (uint64_t)length << 56};
}

// The same, reading only the word.
lm_key lm_unpadded_key(lm_span word);

LM_INLINE uint64_t lm_key_hash(lm_key key) {
  __extension__ unsigned __int128 product =
      (unsigned __int128)(key.low ^ UINT64_C(0x9E3779B97F4A7C15)) *
      (key.high ^ UINT64_C(0xD6E8FEB86659FD93));
  return (uint64_t)product ^ (uint64_t)(product >> 64);
}

LM_INLINE bool lm_keys_equal(lm_key left, lm_key right) {
  return ((left.low ^ right.low) | (left.high ^ right.high)) == 0;
}

LM_INLINE size_t lm_home_bucket(const lm_vocabulary *vocabulary, uint64_t hash) {
  return (hash >> 32) * vocabulary->bucket_count >> 32;
}

// The id that the word most likely has, from its home bucket alone and without a branch. It is
// below `count`, which must not be 0. If that id's key differs, ask lm_vocabulary_find_key.
LM_INLINE uint32_t lm_vocabulary_guess(const lm_vocabulary *vocabulary, uint64_t hash) {
  const uint32_t *cells = vocabulary->buckets[lm_home_bucket(vocabulary, hash)].cells;
  unsigned matches = 1U << (LM_BUCKET_CELLS - 1);
#ifdef __SSE2__
  __m128i tags = _mm_xor_si128(_mm_loadu_si128((const __m128i *)cells), _mm_set1_epi32((int)hash));
  tags = _mm_andnot_si128(_mm_set1_epi32((int)vocabulary->id_mask), tags);
  matches |= (unsigned)_mm_movemask_ps((__m128)_mm_cmpeq_epi32(tags, _mm_setzero_si128()));
#else
  for (unsigned cell = 0; cell < LM_BUCKET_CELLS - 1; cell++) {
    matches |= (unsigned)((cells[cell] ^ (uint32_t)hash) <= vocabulary->id_mask) << cell;
  }
#endif
  uint32_t id = (cells[__builtin_ctz(matches)] & vocabulary->id_mask) - 1;
  return id < vocabulary->count ? id : 0;
}

// The id of a short word, or LM_NO_WORD.
uint32_t lm_vocabulary_find_key(const lm_vocabulary *vocabulary, lm_key key);

#endif
