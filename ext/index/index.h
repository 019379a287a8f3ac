// A search index, read in place from an image whose bytes are not trusted. Free of SQLite. It never
// changes, so threads may share it. The arrays are those of builder/index/format.h.
#ifndef LM_INDEX_INDEX_H
#define LM_INDEX_INDEX_H

#include "builder/base/vocabulary.h"
#include "builder/index/format.h"
#include "builder/text/text.h"

enum { LM_STRETCH = 32 };

// The documents at LM_STRETCH positions of the text.
typedef struct lm_stretch {
  uint32_t document; // At the first position.
  uint32_t ends;     // A bit for each position that ends a document.
} lm_stretch;

typedef struct lm_index {
  lm_index_header header;
  lm_text_settings settings;
  lm_text *pipeline;
  lm_vocabulary words;
  lm_packed arrays[LM_INDEX_ARRAYS];
  const char *postings;
  uint32_t document_count;
  uint32_t word_total;     // The sum of the documents' lengths.
  uint32_t distinct_total; // The sum of their distinct words.
  // From order 2 on.
  uint32_t *document_starts; // In the text.
  lm_stretch *stretches;
} lm_index;

// Opens an image that outlives the index. Checks all but the checksum, the vocabulary, the postings
// and the entries of `text` and `positions`, which readers bound as they go.
lm_index *lm_index_open(lm_span image, lm_error *error);

// NULL is fine.
void lm_index_close(lm_index *index);

// `entry` is below the array's count.
LM_INLINE uint64_t lm_index_get(const lm_index *index, lm_index_array array, size_t entry) {
  return lm_packed_get(&index->arrays[array], entry);
}

LM_INLINE int64_t lm_index_rowid(const lm_index *index, uint32_t document) {
  return (int64_t)((uint64_t)index->header.first_rowid + document +
                   lm_index_get(index, LM_INDEX_ROWIDS, document));
}

// The position in the text of the occurrence at `place` in the sorted order.
LM_INLINE size_t lm_index_position(const lm_index *index, size_t place) {
  return lm_min(lm_index_get(index, LM_INDEX_POSITIONS, place),
                index->arrays[LM_INDEX_TEXT].count - 1);
}

// The id at any position: past the end of the text, 0.
LM_INLINE uint32_t lm_index_id(const lm_index *index, size_t position) {
  return position < index->arrays[LM_INDEX_TEXT].count
             ? (uint32_t)lm_index_get(index, LM_INDEX_TEXT, position)
             : 0;
}

// The document of the occurrence at `place`.
LM_INLINE uint32_t lm_index_document(const lm_index *index, size_t place) {
  size_t position = lm_index_position(index, place);
  lm_stretch stretch = index->stretches[position / LM_STRETCH];
  return stretch.document +
         (uint32_t)__builtin_popcount(stretch.ends & ((1U << position % LM_STRETCH) - 1));
}

#endif
