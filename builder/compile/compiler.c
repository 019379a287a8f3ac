#include "builder/compile/compiler.h"

#include <inttypes.h>
#include <stdatomic.h>

#include "builder/compile/assemble.h"
#include "builder/compile/closure.h"

// How far lm_compiler_finish is after each of its first steps.
static const double CLOSED = 0.2;
static const double LABELLED = 0.3;

struct lm_compiler {
  const lm_options *options;
  lm_words words;
  lm_trie trie;
  atomic_uint_fast64_t positive;
  atomic_uint highest; // The highest order that has n-grams.
};

lm_compiler *lm_compiler_create(lm_task *task, const lm_options *options, lm_error *error) {
  lm_compiler *compiler = lm_allocate(1, sizeof *compiler, error);
  if (compiler == NULL || !lm_trie_init(&compiler->trie, task, error) ||
      !lm_dictionary_init(&compiler->words.dictionary, 0, error)) {
    lm_compiler_destroy(compiler);
    return NULL;
  }
  compiler->options = options;
  compiler->highest = 1;
  return compiler;
}

void lm_compiler_destroy(lm_compiler *compiler) {
  if (compiler != NULL) {
    lm_trie_free(&compiler->trie);
    lm_words_free(&compiler->words);
    lm_free(compiler);
  }
}

// Adding 0 turns minus zero into zero, here and below.
bool lm_compiler_add_word(lm_compiler *compiler, lm_span word, float logprob, float backoff,
                          lm_error *error) {
  if (lm_vocabulary_find(&compiler->words.dictionary.view, word) != LM_NO_WORD) {
    compiler->trie.duplicates++;
    return true;
  }
  if (logprob > 0) {
    compiler->positive++;
  }
  compiler->trie.orders[1].count++;
  return lm_words_append(&compiler->words, word, logprob + 0.0F, backoff + 0.0F, error);
}

const lm_vocabulary *lm_compiler_vocabulary(const lm_compiler *compiler) {
  return &compiler->words.dictionary.view;
}

bool lm_compiler_begin_order(lm_compiler *compiler, lm_error *error) {
  lm_trie *trie = &compiler->trie;
  if (trie->order == LM_MAX_ORDER) {
    return lm_fail(error, LM_INVALID, "the order is above the limit of %d; use a lower one",
                   LM_MAX_ORDER);
  }
  lm_grouper_begin(trie->grouper, trie->orders[trie->order++].count);
  return true;
}

static bool set_aside(lm_loose *loose, const uint32_t *words, lm_record record, lm_error *error) {
  uint32_t values[LM_LOOSE_VALUES] = {record.logprob, record.backoff};
  return lm_buffer_append(&loose->numbers, words, loose->n * sizeof *words, error) &&
         lm_buffer_append(&loose->numbers, values, sizeof values, error);
}

bool lm_compiler_add(lm_compiler *compiler, const lm_ngram_batch *batch, unsigned worker,
                     lm_error *error) {
  lm_trie *trie = &compiler->trie;
  unsigned n = trie->order;
  lm_record *records = lm_grouper_room(trie->grouper, batch->count, worker, error);
  if (records == NULL) {
    return false;
  }
  lm_loose loose = {.sequence = batch->sequence, .n = n};
  size_t kept = 0;
  size_t positive = 0;
  for (size_t begin = 0; begin < batch->count; begin += LM_NODE_BATCH) {
    size_t count = lm_min(LM_NODE_BATCH, batch->count - begin);
    const uint32_t *words = batch->words + begin * n;
    uint32_t parents[LM_NODE_BATCH];
    lm_trie_find(trie, words + 1, n, n - 1, count, parents);
    for (size_t index = 0; index < count; index++, words += n) {
      float logprob = batch->logprobs[begin + index] + 0.0F;
      float backoff = batch->backoffs == NULL ? 0 : batch->backoffs[begin + index] + 0.0F;
      lm_record record = {parents[index], words[0], lm_load32(&logprob), lm_load32(&backoff)};
      positive += logprob > 0;
      if (record.parent != LM_NO_NODE) {
        records[kept++] = record;
      } else if (!set_aside(&loose, words, record, error)) {
        lm_buffer_free(&loose.numbers);
        return false;
      }
    }
  }
  compiler->positive += positive;
  if (batch->count > 0) {
    compiler->highest = n;
  }
  return lm_trie_keep_loose(trie, &loose, worker, error) &&
         lm_grouper_add(trie->grouper, kept, batch->sequence, worker, error);
}

bool lm_compiler_end_order(lm_compiler *compiler, lm_error *error) {
  lm_trie *trie = &compiler->trie;
  lm_task_phase(trie->task, "group");
  return lm_grouper_finish(trie->grouper, &trie->orders[trie->order], &trie->duplicates, error);
}

// Returns how many were not 0.
static uint64_t drop_top_backoffs(lm_compiler *compiler) {
  lm_nodes *top = &compiler->trie.orders[compiler->trie.order];
  lm_unigram *unigrams = (lm_unigram *)compiler->words.unigrams.data;
  uint64_t count = 0;
  for (size_t node = 0; compiler->trie.order == 1 && node < top->count; node++) {
    count += unigrams[node].backoff != 0;
    unigrams[node].backoff = 0;
  }
  for (size_t node = 0; top->backoffs != NULL && node < top->count; node++) {
    count += top->backoffs[node] != 0;
  }
  lm_free(top->backoffs);
  top->backoffs = NULL;
  return count;
}

static void warn_of(lm_task *task, uint64_t count, const char *what) {
  if (count > 0) {
    lm_task_warn(task, "%s: %" PRIu64, what, count);
  }
}

bool lm_compiler_finish(lm_compiler *compiler, const lm_text_settings *text, lm_buffer *image,
                        lm_error *error) {
  lm_trie *trie = &compiler->trie;
  lm_task *task = trie->task;
  lm_words *words = &compiler->words;
  lm_labels labels = {0};
  uint32_t *ids = NULL;
  trie->order = compiler->highest;
  lm_task_phase(task, "link");
  bool done = lm_trie_trim(trie, error) && lm_close_trie(trie, labels.labels, error);
  if (done) {
    warn_of(task, trie->duplicates, "duplicate n-grams, dropped in favour of the first");
    warn_of(task, compiler->positive, "positive log probabilities, taken as written");
    warn_of(task, drop_top_backoffs(compiler), "back-offs on the top order, ignored");
    lm_task_progress(task, CLOSED);
    lm_task_phase(task, "label");
    done = lm_words_complete(words, (float)compiler->options->unk_logprob, task, error);
    trie->orders[1].count = words->dictionary.view.count;
  }
  done = done && (ids = lm_allocate(trie->orders[1].count, sizeof *ids, error)) != NULL &&
         lm_words_renumber(words, ids, task, error) &&
         lm_label_trie(trie, ids, compiler->options->remap, &labels, error) &&
         lm_assemble(trie, &labels, words, compiler->options, text, LABELLED, image, error);
  lm_free(ids);
  lm_labels_free(&labels);
  return done;
}
