// Texts copied from a table's rows on the SQL thread, for lm_corpus_read to split on the workers.
#ifndef LM_COUNT_DOCUMENTS_H
#define LM_COUNT_DOCUMENTS_H

#include "builder/base/memory.h"

// The text in one item of parallel work.
enum { LM_BATCH_BYTES = 1 << 20 };

// All zeros is an empty list.
typedef struct lm_documents {
  lm_buffer batches; // Of lm_buffer. A batch holds documents, each a size_t length and the bytes.
  size_t count;
  size_t bytes; // In all batches.
} lm_documents;

// Copies one document, whose number is `count` before the call. It may be empty. Refuses it when
// the machine's memory runs low.
bool lm_documents_add(lm_documents *documents, lm_span text, lm_error *error);

size_t lm_documents_batch_count(const lm_documents *documents);

// Hands a batch over to the caller, who frees it. Threads may take different batches at once.
lm_buffer lm_documents_take(lm_documents *documents, size_t batch);

// The document at `*offset` in a batch. Moves the offset on to the next, or to the batch's size.
lm_span lm_batch_next(const lm_buffer *batch, size_t *offset);

// Frees the texts and leaves an empty list.
void lm_documents_free(lm_documents *documents);

#endif
