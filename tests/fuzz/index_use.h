// Uses an index's image in every way that SQL can, for the fuzzer and the damage test.
#ifndef LM_TESTS_INDEX_USE_H
#define LM_TESTS_INDEX_USE_H

#include <stdlib.h>

#include "ext/index/ranker.h"

// The work on an image may grow with the square of its size, so only its first n-grams are used.
enum { MOST_NGRAMS_USED = 64 };

static bool never_stop(void *context, lm_error *error) {
  (void)context;
  (void)error;
  return true;
}

static bool use_search(lm_ranker *ranker, lm_span text, size_t k, lm_error *error) {
  lm_query query = {text, k, never_stop, NULL};
  lm_hits hits;
  if (!lm_ranker_search(ranker, &query, &hits, error)) {
    return false;
  }
  for (size_t rank = 0; rank < hits.count; rank++) {
    uint32_t document = lm_hits_at(&hits, rank).document;
    if (rank >= k || document >= ranker->tally.index->document_count) {
      abort();
    }
    volatile int64_t rowid = lm_index_rowid(ranker->tally.index, document);
    (void)rowid;
  }
  return true;
}

static bool use_counts(lm_tally *tally, lm_run run, lm_run context, lm_error *error) {
  if (!lm_tally_run(tally, run, error)) {
    return false;
  }
  if (tally->found.size == 0) {
    abort(); // A cursor would show a row that is not there.
  }
  lm_tally_context(tally, context);
  return true;
}

// Lists n-grams and looks each up, then searches for all of them at once.
static bool use_index(const lm_index *index, lm_error *error) {
  lm_ranker ranker = {0};
  lm_buffer ngram = {0};
  lm_buffer all = {0};
  lm_run run = {0};
  lm_run context = {0};
  bool done = lm_ranker_bind(&ranker, index, error) && lm_buffer_append(&all, "a b ", 4, error);
  for (size_t used = 0; done && used < MOST_NGRAMS_USED && lm_run_next(index, &run, &context);
       used++) {
    lm_run again;
    lm_run its_context;
    done = use_counts(&ranker.tally, run, context, error) &&
           lm_run_spell(index, run, &ngram, error) && lm_buffer_append(&ngram, " ", 1, error) &&
           lm_buffer_append(&all, ngram.data, ngram.size, error) &&
           (!lm_run_find(index, (lm_span){ngram.data, ngram.size - 1}, &again, &its_context) ||
            use_counts(&ranker.tally, again, its_context, error));
  }
  done = done && use_search(&ranker, (lm_span){all.data, all.size}, 2, error) &&
         use_search(&ranker, (lm_span){all.data, lm_min(all.size, 3)}, SIZE_MAX, error);
  lm_ranker_free(&ranker);
  lm_buffer_free(&ngram);
  lm_buffer_free(&all);
  return done;
}

// Whether the image worked, with any checksum and with the size that it claims made to match. It is
// copied to a block of its exact size, so that a sanitizer sees a read past the end.
static bool use_index_image(lm_span image) {
  lm_error error = {0};
  char *copy = lm_allocate(image.size, 1, &error);
  if (copy == NULL) {
    abort();
  }
  memcpy(copy, image.data, image.size);
  if (image.size >= sizeof(lm_container)) {
    ((lm_container *)copy)->size = image.size;
  }
  lm_index *index = lm_index_open((lm_span){copy, image.size}, &error);
  bool worked = index != NULL && use_index(index, &error);
  if (worked != (error.code == LM_OK)) {
    abort();
  }
  lm_index_close(index);
  lm_free(copy);
  return worked;
}

#endif
