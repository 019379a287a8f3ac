// One worker's share of reading a corpus: it turns batches of documents into ids of its own
// dictionary, so that workers share nothing. lm_corpus_read merges the dictionaries afterwards.
#ifndef LM_COUNT_ENCODER_H
#define LM_COUNT_ENCODER_H

#include "builder/count/corpus.h"

// The outcome of one batch.
typedef struct lm_passage {
  size_t sequence; // Its place among all workers' passages.
  unsigned worker;
  uint32_t *ids; // Owned: `size` ids, then where each document starts among them.
  size_t size;
  size_t document_count;
  uint32_t known_words; // The size of the dictionary after it.
} lm_passage;

// All zeros is an encoder that has not begun.
typedef struct lm_encoder {
  lm_dictionary words;
  lm_buffer counts;   // A uint32_t for each word.
  lm_buffer passages; // Of lm_passage.
  size_t dropped_count;
  lm_splitter *splitter;
  lm_buffer ids;    // Of the open passage.
  lm_buffer starts; // Of its documents.
  lm_buffer batch;
  char padding[LM_CACHE_LINE]; // Keeps the next worker's encoder off our cache lines.
} lm_encoder;

// Makes a dictionary that holds the boundary and the reserved words. Free it even if this fails.
bool lm_corpus_dictionary_init(lm_dictionary *words, const lm_corpus_source *source,
                               size_t expected, lm_error *error);

// Encodes the documents in `encoder->batch`, which are lines if the source is a file, and adds a
// passage for them. Returns it, for the caller to fill in `sequence` and `worker`.
lm_passage *lm_encoder_run(lm_encoder *encoder, const lm_task *task, const lm_corpus_source *source,
                           const lm_text *text, lm_error *error);

size_t lm_encoder_passage_count(const lm_encoder *encoder);
lm_passage *lm_encoder_passage(const lm_encoder *encoder, size_t index);

void lm_encoder_free(lm_encoder *encoder);

#endif
