// Finds n-grams in an index. An n-gram is the run of its occurrences in the sorted positions.
#ifndef LM_INDEX_RUNS_H
#define LM_INDEX_RUNS_H

#include "ext/index/index.h"

typedef struct lm_run {
  uint32_t begin;
  uint32_t end;        // Equal to `begin` for an n-gram that the collection lacks.
  uint32_t words;      // The n-gram's length.
  uint32_t first_word; // Its id.
} lm_run;

// The n-gram's count in the collection.
LM_INLINE uint32_t lm_run_count(lm_run run) {
  return run.end - run.begin;
}

// The n-gram of no words, which every word extends.
LM_INLINE lm_run lm_run_of_all(const lm_index *index) {
  return (lm_run){.end = index->word_total};
}

// The n-gram that is `run` and then a word of the vocabulary. `run` is shorter than the order.
lm_run lm_run_extend(const lm_index *index, lm_run run, uint32_t word);

// The occurrences of `run` that a word follows: those that count for it as a context.
lm_run lm_run_as_context(const lm_index *index, lm_run run);

// Finds the n-gram of exactly `order` words that `text` spells, with one space between words, and
// its context. False if there is none.
bool lm_run_find(const lm_index *index, lm_span text, lm_run *run, lm_run *context);

// Moves on to the next n-gram of exactly `order` words and its context, from all zeros to the
// first. False after the last.
bool lm_run_next(const lm_index *index, lm_run *run, lm_run *context);

// Replaces the contents of `text` by the words of a run that occurs, joined by one space.
bool lm_run_spell(const lm_index *index, lm_run run, lm_buffer *text, lm_error *error);

#endif
