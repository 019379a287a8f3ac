// The image of a search index, format version 1. It begins with lm_index_header.
//
// Documents are the rows that have a word, numbered from 0 by rising rowid. Words are numbered by
// the vocabulary (builder/base/vocabulary.h), where id 0 is the empty word and stands for the end
// of a document. Most sections are packed arrays (packed.h):
//
//   array           one entry for each  value
//   rowids          document            rowid - first_rowid - the document's number, modulo 2^64
//   lengths         document            its words
//   distinct        document            its distinct words
//   holders         word                the documents that hold it
//   posting_starts  word, and one more  where its list starts in `postings`
//   run_starts      word, and one more  the occurrences of all lower ids; word 0 has none
//   text            position            the documents' ids in order, each document ended by 0
//   positions       word in `text`      the positions, sorted by the `order` ids from there on,
//                                       or up to the first 0, and then by position
//
// So the occurrences of any n-gram of up to `order` words are a run of `positions`, and its count
// is the run's length; a word's run starts at its entry in `run_starts`. No n-gram is stored, and
// the size is the same for orders 2 to 8. At order 1, `text` and `positions` are empty.
//
// A word's list in `postings` has the documents that hold it, rising, with its count in each. The
// list is cut into blocks of LM_POSTING_BLOCK documents, of which the last may have fewer:
//
//   1 byte   bits of a gap, 0 to 32
//   1 byte   bits of a count, 0 to 32
//   then for each document, from the lowest bit on and padded with zeros to a whole byte at the end
//            gap: the documents skipped since the list's previous one, or since the start
//            count - 1
//
// `postings` ends with LM_PACKED_PADDING zeros, which belong to no list.
#ifndef LM_INDEX_FORMAT_H
#define LM_INDEX_FORMAT_H

#include "builder/image/lexicon.h"
#include "builder/index/packed.h"

enum {
  LM_INDEX_MAX_ORDER = 8,
  LM_POSTING_BLOCK = 128,
  LM_POSTING_BLOCK_HEAD = 2,
  LM_POSTING_MAX_BITS = 32,
};

typedef enum lm_index_array {
  LM_INDEX_ROWIDS,
  LM_INDEX_LENGTHS,
  LM_INDEX_DISTINCT,
  LM_INDEX_HOLDERS,
  LM_INDEX_POSTING_STARTS,
  LM_INDEX_RUN_STARTS,
  LM_INDEX_TEXT,
  LM_INDEX_POSITIONS,
  LM_INDEX_ARRAYS,
} lm_index_array;

typedef struct lm_index_header {
  lm_container container;
  // The options, with choices numbered as in builder/base/options.h.
  uint32_t order;
  uint32_t tokenize;
  uint32_t normalize;
  uint32_t smoothing;
  double lambda;
  double mu; // As given, or as derived from the collection.
  int64_t first_rowid;
  lm_section sentencepiece; // The bytes of a .model file, or empty.
  lm_lexicon words;
  lm_section postings;
  lm_packed_section arrays[LM_INDEX_ARRAYS];
} lm_index_header;

_Static_assert(sizeof(lm_index_header) == 352, "the header is part of the stored format");

extern const lm_container_kind lm_index_kind;

#endif
