#include "ext/index/runs.h"

#include "builder/count/corpus.h"

// The first place in `run` whose next id is at least `id`.
static uint32_t lower_bound(const lm_index *index, lm_run run, uint32_t id) {
  while (run.begin < run.end) {
    uint32_t middle = run.begin + lm_run_count(run) / 2;
    if (lm_index_id(index, lm_index_position(index, middle) + run.words) < id) {
      run.begin = middle + 1;
    } else {
      run.end = middle;
    }
  }
  return run.begin;
}

lm_run lm_run_extend(const lm_index *index, lm_run run, uint32_t word) {
  if (run.words == 0) {
    return (lm_run){(uint32_t)lm_index_get(index, LM_INDEX_RUN_STARTS, word),
                    (uint32_t)lm_index_get(index, LM_INDEX_RUN_STARTS, word + 1), 1, word};
  }
  // Both searches probe the same places until they meet the word, so the second finds them cached.
  uint32_t begin = lower_bound(index, run, word);
  return (lm_run){begin, lower_bound(index, run, word + 1), run.words + 1, run.first_word};
}

lm_run lm_run_as_context(const lm_index *index, lm_run run) {
  if (run.words > 0) {
    run.begin = lower_bound(index, run, LM_BOUNDARY + 1);
  }
  return run;
}

bool lm_run_find(const lm_index *index, lm_span text, lm_run *run, lm_run *context) {
  *run = lm_run_of_all(index);
  size_t start = 0;
  do {
    const char *space = memchr(text.data + start, ' ', text.size - start);
    size_t end = space == NULL ? text.size : (size_t)(space - text.data);
    uint32_t word = lm_vocabulary_find(&index->words, (lm_span){text.data + start, end - start});
    if (word == LM_NO_WORD || word == LM_BOUNDARY || run->words == index->header.order) {
      return false;
    }
    *context = *run;
    *run = lm_run_extend(index, *run, word);
    start = end + 1;
  } while (start <= text.size);
  *context = lm_run_as_context(index, *context);
  return run->words == index->header.order && lm_run_count(*run) > 0;
}

// Whether the document goes on for `order` words from the occurrence at `place`.
static bool is_whole(const lm_index *index, uint32_t place) {
  size_t position = lm_index_position(index, place);
  for (unsigned word = 0; word < index->header.order; word++) {
    if (lm_index_id(index, position + word) == LM_BOUNDARY) {
      return false;
    }
  }
  return true;
}

// The places from `begin` on, and before `limit`, that start with the same `words` ids.
static lm_run run_from(const lm_index *index, uint32_t begin, uint32_t limit, uint32_t words) {
  size_t first = lm_index_position(index, begin);
  lm_run run = {begin, begin + 1, words, lm_index_id(index, first)};
  for (; run.end < limit; run.end++) {
    size_t position = lm_index_position(index, run.end);
    for (unsigned word = 0; word < words; word++) {
      if (lm_index_id(index, position + word) != lm_index_id(index, first + word)) {
        return run;
      }
    }
  }
  return run;
}

bool lm_run_next(const lm_index *index, lm_run *run, lm_run *context) {
  unsigned order = index->header.order;
  if (order == 1) {
    if (run->first_word + 1 >= index->words.count) {
      return false;
    }
    *context = lm_run_of_all(index);
    *run = lm_run_extend(index, *context, run->first_word + 1);
    return true;
  }
  uint32_t place = run->end;
  if (place == context->end) {
    // The occurrences that end a document too early sort before the others of their context.
    while (place < index->word_total && !is_whole(index, place)) {
      place++;
    }
    if (place == index->word_total) {
      return false;
    }
    *context = run_from(index, place, index->word_total, order - 1);
  }
  *run = run_from(index, place, context->end, order);
  return true;
}

bool lm_run_spell(const lm_index *index, lm_run run, lm_buffer *text, lm_error *error) {
  text->size = 0;
  for (unsigned place = 0; place < run.words; place++) {
    uint32_t id = place == 0 ? run.first_word
                             : lm_index_id(index, lm_index_position(index, run.begin) + place);
    lm_span word = lm_vocabulary_word(&index->words, id);
    if ((place > 0 && !lm_buffer_append(text, " ", 1, error)) ||
        !lm_buffer_append(text, word.data, word.size, error)) {
      return false;
    }
  }
  return true;
}
