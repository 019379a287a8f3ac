#include "builder/compile/words.h"

#include "builder/base/sort.h"

bool lm_words_append(lm_words *words, lm_span word, float logprob, float backoff, lm_error *error) {
  lm_unigram unigram = {logprob, backoff, 0};
  return lm_dictionary_append(&words->dictionary, word, error) &&
         lm_buffer_append(&words->unigrams, &unigram, sizeof unigram, error);
}

bool lm_words_complete(lm_words *words, float unknown_logprob, lm_task *task, lm_error *error) {
  const lm_vocabulary *vocabulary = &words->dictionary.view;
  if (lm_vocabulary_find(vocabulary, LM_BEGIN_WORD) == LM_NO_WORD) {
    lm_task_warn(task, "the model has no <s>: sentences are scored without a start marker");
  }
  if (lm_vocabulary_find(vocabulary, LM_END_WORD) == LM_NO_WORD) {
    lm_task_warn(task, "the model has no </s>: sentences are scored without an end marker");
  }
  words->unknown = lm_vocabulary_find(vocabulary, LM_UNKNOWN_WORD);
  if (words->unknown != LM_NO_WORD) {
    return true;
  }
  lm_task_warn(task, "the model has no <unk>: unknown words get the log probability unk_logprob");
  words->unknown = vocabulary->count;
  words->unknown_added = true;
  return lm_words_append(words, LM_UNKNOWN_WORD, unknown_logprob, 0, error);
}

// <s> comes first because it is a frequent context, whatever its probability.
static void sort_words(const lm_words *words, uint64_t *sequence) {
  const lm_vocabulary *vocabulary = &words->dictionary.view;
  const lm_unigram *unigrams = (const lm_unigram *)words->unigrams.data;
  uint32_t begin = lm_vocabulary_find(vocabulary, LM_BEGIN_WORD);
  for (uint32_t id = 0; id < vocabulary->count; id++) {
    sequence[id] = lm_pair(id == begin ? 0 : ~lm_float_key(lm_load32(&unigrams[id].logprob)), id);
  }
  lm_sort(sequence, vocabulary->count);
}

bool lm_words_renumber(lm_words *words, uint32_t *ids, const lm_task *task, lm_error *error) {
  size_t count = words->dictionary.view.count;
  lm_buffer sorted = {0};
  uint64_t *sequence = lm_allocate(count, sizeof *sequence, error);
  bool done = sequence != NULL && lm_buffer_reserve(&sorted, words->unigrams.size, error);
  if (done) {
    sort_words(words, sequence);
    for (uint32_t id = 0; id < count; id++) {
      uint32_t former = (uint32_t)sequence[id];
      ids[former] = id;
      ((lm_unigram *)sorted.data)[id] = ((const lm_unigram *)words->unigrams.data)[former];
    }
    sorted.size = words->unigrams.size;
    lm_buffer_free(&words->unigrams);
    words->unigrams = sorted;
    words->unknown = ids[words->unknown];
  }
  lm_free(sequence);
  return done && lm_task_check(task, error) &&
         lm_dictionary_renumber(&words->dictionary, ids, error);
}

void lm_words_free(lm_words *words) {
  lm_dictionary_free(&words->dictionary);
  lm_buffer_free(&words->unigrams);
}
