#include "builder/count/documents.h"

#include "builder/count/room.h"

static lm_buffer *batch_at(const lm_documents *documents, size_t batch) {
  return (lm_buffer *)documents->batches.data + batch;
}

size_t lm_documents_batch_count(const lm_documents *documents) {
  return documents->batches.size / sizeof(lm_buffer);
}

// The last batch, or a new one if that has no room for `size` more bytes.
static lm_buffer *batch_with_room(lm_documents *documents, size_t size, lm_error *error) {
  size_t count = lm_documents_batch_count(documents);
  if (count > 0 && batch_at(documents, count - 1)->size + size <= LM_BATCH_BYTES) {
    return batch_at(documents, count - 1);
  }
  lm_buffer batch = {0};
  if (!lm_buffer_reserve(&batch, lm_max(size, LM_BATCH_BYTES), error) ||
      !lm_buffer_append(&documents->batches, &batch, sizeof batch, error)) {
    lm_buffer_free(&batch);
    return NULL;
  }
  return batch_at(documents, count);
}

bool lm_documents_add(lm_documents *documents, lm_span text, lm_error *error) {
  size_t size = sizeof text.size + text.size;
  bool check_is_due = documents->bytes % LM_ROOM_STEP + size >= LM_ROOM_STEP;
  if (check_is_due && !lm_require_room(lm_max(size, LM_ROOM_STEP), LM_ADVICE_LESS_TEXT, error)) {
    return false;
  }
  lm_buffer *batch = batch_with_room(documents, size, error);
  if (batch == NULL || !lm_buffer_append(batch, &text.size, sizeof text.size, error) ||
      !lm_buffer_append(batch, text.data, text.size, error)) {
    return false;
  }
  documents->count++;
  documents->bytes += size;
  return true;
}

lm_buffer lm_documents_take(lm_documents *documents, size_t batch) {
  lm_buffer taken = *batch_at(documents, batch);
  *batch_at(documents, batch) = (lm_buffer){0};
  return taken;
}

lm_span lm_batch_next(const lm_buffer *batch, size_t *offset) {
  lm_span text = {batch->data + *offset + sizeof text.size, lm_load64(batch->data + *offset)};
  *offset += sizeof text.size + text.size;
  return text;
}

void lm_documents_free(lm_documents *documents) {
  for (size_t batch = 0; batch < lm_documents_batch_count(documents); batch++) {
    lm_buffer_free(batch_at(documents, batch));
  }
  lm_buffer_free(&documents->batches);
  *documents = (lm_documents){0};
}
