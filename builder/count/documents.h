// Texts copied from a table's rows on the SQL thread, for lm_corpus_read to split on the workers.
#ifndef LM_COUNT_DOCUMENTS_H
#define LM_COUNT_DOCUMENTS_H

#include "builder/base/memory.h"

// All zeros is an empty list.
typedef struct lm_documents {
  lm_buffer batches; // Of lm_buffer. A batch holds documents, each a size_t length and the bytes.
  size_t count;
  size_t bytes;
} lm_documents;

// Copies one document, whose number is `count` before the call. It may be empty. Refuses it when
// the machine's memory runs low.
bool lm_documents_add(lm_documents *documents, lm_span text, lm_error *error);

// Frees the texts and leaves an empty list.
void lm_documents_free(lm_documents *documents);

#endif
