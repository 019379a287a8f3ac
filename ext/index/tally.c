#include "ext/index/tally.h"

enum {
  TALLY_ARRAYS = 7,
  // Finding the document of one occurrence takes about as long as reading this many words.
  WORDS_PER_OCCURRENCE = 4,
};

bool lm_tally_bind(lm_tally *tally, const lm_index *index, lm_error *error) {
  size_t count = index->document_count;
  if (count > tally->capacity) {
    lm_tally_free(tally);
    uint32_t *all = lm_allocate(TALLY_ARRAYS * count, sizeof *all, error);
    if (all == NULL) {
      return false;
    }
    tally->capacity = count;
    tally->context_counts = all;
    tally->found = (lm_counts){0, all + count, all + 2 * count, all + 3 * count};
    tally->whole_context = (lm_counts){0, all + 4 * count, all + 5 * count, all + 6 * count};
  }
  tally->index = index;
  tally->context = (lm_run){0};
  tally->found.size = 0;
  return true;
}

void lm_tally_free(lm_tally *tally) {
  lm_free(tally->context_counts);
  *tally = (lm_tally){0};
}

static bool read_postings(const lm_index *index, uint32_t word, lm_counts *found) {
  size_t offset = lm_index_get(index, LM_INDEX_POSTING_STARTS, word);
  size_t end = lm_index_get(index, LM_INDEX_POSTING_STARTS, word + 1);
  size_t holders = lm_index_get(index, LM_INDEX_HOLDERS, word);
  if (holders == 0 || holders > index->document_count) {
    return false;
  }
  uint64_t next = 0;
  for (size_t first = 0; first < holders; first += LM_POSTING_BLOCK) {
    const char *block = index->postings + offset;
    size_t size = lm_min(holders - first, LM_POSTING_BLOCK);
    size_t gap_bits = (uint8_t)block[0];
    size_t count_bits = (uint8_t)block[1];
    offset += LM_POSTING_BLOCK_HEAD + lm_pieces(size * (gap_bits + count_bits), 8);
    if (gap_bits > LM_POSTING_MAX_BITS || count_bits > LM_POSTING_MAX_BITS || offset > end) {
      return false;
    }
    uint64_t gap_mask = (UINT64_C(1) << gap_bits) - 1;
    uint64_t count_mask = (UINT64_C(1) << count_bits) - 1;
    size_t bit = 8 * LM_POSTING_BLOCK_HEAD;
    for (size_t entry = first; entry < first + size; entry++, bit += gap_bits + count_bits) {
      next += lm_packed_field(block, bit, gap_mask) + 1;
      found->documents[entry] = (uint32_t)(next - 1);
      found->counts[entry] = (uint32_t)lm_packed_field(block, bit + gap_bits, count_mask) + 1;
    }
    if (next > index->document_count) {
      return false;
    }
  }
  found->size = holders;
  return true;
}

LM_INLINE bool holds(const lm_counts *set, uint32_t document) {
  uint32_t place = set->places[document];
  return place < set->size && set->documents[place] == document;
}

static void count_occurrences(const lm_index *index, lm_run run, lm_counts *set) {
  set->size = 0;
  for (uint32_t place = run.begin; place < run.end; place++) {
    uint32_t document = lm_index_document(index, place);
    if (holds(set, document)) {
      set->counts[set->places[document]]++;
    } else {
      set->places[document] = (uint32_t)set->size;
      set->documents[set->size] = document;
      set->counts[set->size++] = 1;
    }
  }
}

bool lm_tally_run(lm_tally *tally, lm_run run, lm_error *error) {
  tally->found.size = 0;
  if (run.words == 1) {
    return read_postings(tally->index, run.first_word, &tally->found) ||
           lm_container_damaged(&lm_index_kind, "a word's list of documents is wrong", error);
  }
  count_occurrences(tally->index, run, &tally->found);
  return true;
}

// Counts a context by reading one document.
static uint32_t count_in_text(const lm_index *index, lm_run context, uint32_t document) {
  size_t example = lm_index_position(index, context.begin);
  size_t start = index->document_starts[document];
  size_t end = start + lm_index_get(index, LM_INDEX_LENGTHS, document);
  uint32_t count = 0;
  for (size_t position = start; position + context.words < end; position++) {
    if (lm_index_get(index, LM_INDEX_TEXT, position) != context.first_word) {
      continue;
    }
    unsigned word = 1;
    while (word < context.words &&
           lm_index_id(index, position + word) == lm_index_id(index, example + word)) {
      word++;
    }
    count += word == context.words;
  }
  return count;
}

// A rare n-gram of a frequent context is best served by reading its few documents. But many such
// n-grams can follow one another, so once the reading has cost as much, the context is counted.
void lm_tally_context(lm_tally *tally, lm_run context) {
  const lm_index *index = tally->index;
  const lm_counts *found = &tally->found;
  lm_counts *whole = &tally->whole_context;
  if (memcmp(&context, &tally->context, sizeof context) != 0) {
    tally->context = context;
    tally->words_read = 0;
    whole->size = 0;
  }
  for (size_t place = 0; place < found->size; place++) {
    tally->context_counts[place] =
        (uint32_t)lm_index_get(index, LM_INDEX_LENGTHS, found->documents[place]);
    tally->words_read += tally->context_counts[place];
  }
  if (context.words == 0) {
    return;
  }
  bool reads_text =
      whole->size == 0 && tally->words_read < (size_t)lm_run_count(context) * WORDS_PER_OCCURRENCE;
  if (!reads_text && whole->size == 0) {
    count_occurrences(index, context, whole);
  }
  for (size_t place = 0; place < found->size; place++) {
    uint32_t document = found->documents[place];
    if (reads_text) {
      tally->context_counts[place] = count_in_text(index, context, document);
    } else {
      tally->context_counts[place] =
          holds(whole, document) ? whole->counts[whole->places[document]] : 0;
    }
  }
}
