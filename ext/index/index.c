#include "ext/index/index.h"

#include <math.h>

static bool options_are_valid(const lm_index_header *header) {
  return header->order >= 1 && header->order <= LM_INDEX_MAX_ORDER &&
         header->tokenize < LM_TOKENIZE_COUNT && header->normalize < LM_NORMALIZE_COUNT &&
         header->smoothing < LM_SMOOTHING_COUNT && header->lambda >= 0 && header->lambda <= 1 &&
         header->mu > 0 && isfinite(header->mu);
}

static bool open_sections(lm_index *index, lm_span image) {
  const lm_index_header *header = &index->header;
  if (!lm_section_fits(header->sentencepiece, image.size) ||
      !lm_lexicon_fits(&header->words, image.size) ||
      !lm_section_fits(header->postings, image.size)) {
    return false;
  }
  for (size_t array = 0; array < LM_INDEX_ARRAYS; array++) {
    if (!lm_packed_open(&index->arrays[array], header->arrays[array], image)) {
      return false;
    }
  }
  index->words = lm_lexicon_view(&header->words, image.data);
  index->settings = (lm_text_settings){
      .tokenize = header->tokenize,
      .normalize = header->normalize,
      .sentencepiece = lm_section_view(header->sentencepiece, image.data),
  };
  index->postings = image.data + header->postings.offset;
  return true;
}

static bool count_documents(lm_index *index) {
  const lm_packed *arrays = index->arrays;
  size_t documents = arrays[LM_INDEX_LENGTHS].count;
  if (arrays[LM_INDEX_ROWIDS].count != documents || arrays[LM_INDEX_DISTINCT].count != documents) {
    return false;
  }
  for (size_t document = 0; document < documents; document++) {
    uint64_t length = lm_index_get(index, LM_INDEX_LENGTHS, document);
    uint64_t distinct = lm_index_get(index, LM_INDEX_DISTINCT, document);
    if (distinct == 0 || distinct > length || length > UINT32_MAX - index->word_total) {
      return false;
    }
    index->word_total += (uint32_t)length;
    index->distinct_total += (uint32_t)distinct;
  }
  index->document_count = (uint32_t)documents;
  return index->header.order == 1 || (arrays[LM_INDEX_POSITIONS].count == index->word_total &&
                                      arrays[LM_INDEX_TEXT].count == index->word_total + documents);
}

// Whether an array has a start for each word and an end, in order and not past `limit`.
static bool starts_are_valid(const lm_index *index, lm_index_array array, uint64_t limit) {
  if (index->arrays[array].count != (size_t)index->words.count + 1) {
    return false;
  }
  uint64_t previous = 0;
  for (size_t word = 0; word <= index->words.count; word++) {
    uint64_t start = lm_index_get(index, array, word);
    if (start < previous) {
      return false;
    }
    previous = start;
  }
  return previous <= limit;
}

static bool words_are_valid(const lm_index *index) {
  uint64_t bytes = index->header.postings.size;
  return index->arrays[LM_INDEX_HOLDERS].count == index->words.count &&
         bytes >= LM_PACKED_PADDING &&
         starts_are_valid(index, LM_INDEX_POSTING_STARTS, bytes - LM_PACKED_PADDING) &&
         starts_are_valid(index, LM_INDEX_RUN_STARTS, index->word_total);
}

static bool map_documents(lm_index *index, lm_error *error) {
  size_t stretch_count = lm_pieces(index->arrays[LM_INDEX_TEXT].count, LM_STRETCH);
  index->document_starts = lm_allocate(index->document_count, sizeof(uint32_t), error);
  index->stretches = lm_allocate(stretch_count, sizeof(lm_stretch), error);
  if (index->document_starts == NULL || index->stretches == NULL) {
    return false;
  }
  uint32_t position = 0;
  for (uint32_t document = 0; document < index->document_count; document++) {
    index->document_starts[document] = position;
    position += (uint32_t)lm_index_get(index, LM_INDEX_LENGTHS, document);
    index->stretches[position / LM_STRETCH].ends |= 1U << position % LM_STRETCH;
    position++;
  }
  for (size_t stretch = 1; stretch < stretch_count; stretch++) {
    lm_stretch before = index->stretches[stretch - 1];
    index->stretches[stretch].document =
        before.document + (uint32_t)__builtin_popcount(before.ends);
  }
  return true;
}

static bool load(lm_index *index, lm_span image, lm_error *error) {
  if (!lm_container_check(&lm_index_kind, image, image.size, error)) {
    return false;
  }
  memcpy(&index->header, image.data, sizeof index->header);
  if (!options_are_valid(&index->header) || !open_sections(index, image)) {
    return lm_container_damaged(&lm_index_kind, "its header is wrong", error);
  }
  if (!count_documents(index) || !words_are_valid(index)) {
    return lm_container_damaged(&lm_index_kind, "its counts contradict each other", error);
  }
  index->pipeline = lm_text_create(&index->settings, error);
  return index->pipeline != NULL && (index->header.order == 1 || map_documents(index, error));
}

lm_index *lm_index_open(lm_span image, lm_error *error) {
  lm_index *index = lm_allocate(1, sizeof *index, error);
  if (index != NULL && !load(index, image, error)) {
    lm_index_close(index);
    return NULL;
  }
  return index;
}

void lm_index_close(lm_index *index) {
  if (index == NULL) {
    return;
  }
  lm_text_destroy(index->pipeline);
  lm_free(index->document_starts);
  lm_free(index->stretches);
  lm_free(index);
}
