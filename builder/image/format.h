// A model's image, format version 1. It lies in the envelope of container.h.
//
//   lm_model_header
//   lm_level_header   for each order from 2 up
//   options, warnings text, within the first LM_HEAD_BYTES
//   SentencePiece     the bytes of a .model file, or none
//   keys, buckets,    the vocabulary, as in vocabulary.h. <s> has id 0 if it is there, and the
//   long words        other ids follow falling unigram probability.
//   unigrams          an lm_unigram for each id, then one of zeros
//   for each order from 2 up: its directory, its two value tables, its slots
//
// THE TRIE. From order 3 up, an n-gram is a child of itself without its oldest word, so one walk
// back from a word meets its longest match and the back-offs that the next word needs. A bigram is
// a child of its older word instead, which lets us list the words that follow a context. Every
// suffix and prefix of a node is a node. Those that the source lacked are fillers, whose back-off
// is 0 and whose log probability is LM_FILLER.
//
// LABELS tell the children of a node apart. A bigram's label is the id of its newer word. For
// w1 w2 w3 ... it is
//
//   the id of w1                          with remap 0,
//   the rank of the bigram w1 w2          with remap 1, and for trigrams with remap 2,
//   the rank of the trigram w1 w2 w3      from order 4 up with remap 2,
//
// where ranks number, from 0 and without gaps, the n-grams that differ only in their oldest word.
//
// LINKS lead from a node to its row of children, in the next order's slots. With that order's
// `bias` and limit = slot_count + bias, a link is
//
//   0                          for no children,
//   a base, up to the limit    and then offset = label,
//   limit + start + 2^(k - 1)  for a row that is split by the low k bits of its labels. `start` is
//   a
//                              multiple of 2^k, base = directory[start + label mod 2^k], and
//                              offset = label >> k. An empty part has base 0.
//
// The child is in slot base + offset - bias if that slot's check is offset + 1. No two rows or
// parts share a base, so the check needs only a label's bits and not a parent's. The directory
// holds 32-bit bases and ends with an extra 0.
//
// SLOTS are packed without padding, low bits first: check, link, rank, log probability, back-off.
// A field that an order does not need has no bits. A free slot is all zeros. One more free slot and
// LM_SLOT_PADDING bytes follow the last.
//
// VALUES are 32-bit floats. A field of index_bits + raw_bits stands for the float whose bits are
// table[field >> raw_bits] | (field mod 2^raw_bits), and the table has 2^index_bits entries. With
// 23 raw bits the table holds signs and exponents; with none it is a codebook.
#ifndef LM_IMAGE_FORMAT_H
#define LM_IMAGE_FORMAT_H

#include "builder/image/lexicon.h"

#define LM_FILLER UINT32_C(0x7FC00000) // The bits of a NaN.

enum { LM_SLOT_PADDING = 16, LM_MAX_FIELD_BITS = 32 };

typedef struct lm_unigram {
  float logprob;
  float backoff;
  uint32_t link;
} lm_unigram;

typedef struct lm_value_header {
  lm_section table;
  uint32_t index_bits;
  uint32_t raw_bits;
} lm_value_header;

typedef struct lm_level_header {
  uint64_t ngrams; // Without fillers.
  lm_section slots;
  lm_section directory;
  lm_value_header logprob;
  lm_value_header backoff;
  uint32_t slot_count;
  uint32_t bias;
  uint32_t check_bits;
  uint32_t link_bits;
  uint32_t rank_bits;
  uint32_t zero;
} lm_level_header;

typedef struct lm_model_header {
  lm_container envelope;
  uint32_t order;
  uint32_t remap;
  uint32_t tokenize;
  uint32_t normalize;
  uint32_t unknown;       // The id of <unk>.
  uint32_t unknown_added; // 1 if the source lacked <unk>, which is then no row.
  lm_section options;
  lm_section warnings;
  lm_section sentencepiece;
  lm_lexicon words;
  lm_section unigrams;
} lm_model_header;

_Static_assert(sizeof(lm_model_header) == 176 && sizeof(lm_level_header) == 112 &&
                   sizeof(lm_unigram) == 12,
               "the format is fixed");

LM_INLINE uint64_t lm_slot_bits(const lm_level_header *level) {
  return (uint64_t)level->check_bits + level->link_bits + level->rank_bits +
         level->logprob.index_bits + level->logprob.raw_bits + level->backoff.index_bits +
         level->backoff.raw_bits;
}

LM_INLINE uint64_t lm_slots_size(const lm_level_header *level) {
  return lm_pieces(((uint64_t)level->slot_count + 1) * lm_slot_bits(level), 8) + LM_SLOT_PADDING;
}

// The order of the n-gram whose rank labels an n-gram of order 3 or more; 1 stands for a word's id.
LM_INLINE unsigned lm_label_order(unsigned remap, unsigned order) {
  return remap + 1 < order ? remap + 1 : order - 1;
}

#endif
