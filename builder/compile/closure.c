#include "builder/compile/closure.h"

#include "builder/image/format.h"

typedef struct closure {
  lm_trie *trie;
  uint32_t **contexts;
  unsigned n; // The order at work.
  lm_buffer lists;
  lm_nodes added;
  lm_nodes merged;
  uint32_t *merged_first; // Of the next order.
} closure;

// Lists the context of a node as a filler to be.
static bool want_context(const lm_trie *trie, unsigned n, size_t node, lm_buffer *wanted,
                         lm_error *error) {
  uint32_t numbers[LM_MAX_ORDER + LM_LOOSE_VALUES];
  for (unsigned order = n; order > 1; order--) {
    numbers[n - order] = trie->orders[order].words[node];
    node = lm_nodes_parent(&trie->orders[order], node);
  }
  numbers[n - 1] = LM_FILLER;
  numbers[n] = 0;
  return lm_buffer_append(wanted, numbers, (n - 1 + LM_LOOSE_VALUES) * sizeof *numbers, error);
}

// A node's context is the child, by the same word, of its parent's context.
static bool find_contexts(void *context, size_t begin, size_t end, unsigned worker,
                          lm_error *error) {
  closure *work = context;
  lm_trie *trie = work->trie;
  const lm_nodes *nodes = &trie->orders[work->n];
  const uint32_t *below = work->n == 3 ? trie->orders[2].words : work->contexts[work->n - 1];
  lm_loose wanted = {.sequence = UINT64_MAX, .n = work->n - 1};
  size_t parent = lm_nodes_parent(nodes, begin);
  for (; begin < end; begin += LM_NODE_BATCH) {
    size_t count = lm_min(LM_NODE_BATCH, end - begin);
    uint32_t *found = work->contexts[work->n] + begin;
    lm_nodes_parents(nodes, begin, count, parent, found);
    parent = found[count - 1];
    for (size_t index = 0; index < count; index++) {
      found[index] = below[found[index]];
    }
    lm_nodes_find(&trie->orders[work->n - 1], found, nodes->words + begin, count);
    for (size_t index = 0; index < count; index++) {
      if (LM_UNLIKELY(found[index] == LM_NO_NODE) &&
          !want_context(trie, work->n, begin + index, &wanted.numbers, error)) {
        lm_buffer_free(&wanted.numbers);
        return false;
      }
    }
  }
  return lm_trie_keep_loose(trie, &wanted, worker, error);
}

static bool find_all_contexts(closure *work, lm_error *error) {
  for (work->n = 3; work->n <= work->trie->order; work->n++) {
    size_t count = work->trie->orders[work->n].count;
    lm_free(work->contexts[work->n]);
    if ((work->contexts[work->n] = lm_allocate(count, sizeof(uint32_t), error)) == NULL ||
        !lm_parallel_ranges(work->trie->task, count, LM_NODE_GRAIN, find_contexts, work, error)) {
      return false;
    }
  }
  return true;
}

// Makes records of the n-grams that begin at `numbers` and are not nodes yet. Their parents are.
static size_t make_records(const closure *work, const uint32_t *numbers, size_t stride,
                           size_t count, lm_record *records) {
  uint32_t parents[LM_NODE_BATCH];
  uint32_t nodes[LM_NODE_BATCH];
  uint32_t words[LM_NODE_BATCH] = {0};
  lm_trie_find(work->trie, numbers + 1, stride, work->n - 1, count, parents);
  for (size_t index = 0; index < count; index++) {
    nodes[index] = parents[index];
    words[index] = numbers[index * stride];
  }
  lm_nodes_find(&work->trie->orders[work->n], nodes, words, count);
  bool whole = stride == work->n + LM_LOOSE_VALUES;
  size_t made = 0;
  for (size_t index = 0; index < count; index++) {
    const uint32_t *values = numbers + index * stride + work->n;
    if (nodes[index] == LM_NO_NODE) {
      records[made++] = (lm_record){parents[index], words[index], whole ? values[0] : LM_FILLER,
                                    whole ? values[1] : 0};
    }
  }
  return made;
}

// Adds every stretch of `n` words in one list of loose n-grams. Fillers come last in sequence, so
// that they give way to the source's own n-grams.
static bool add_stretches(void *context, size_t item, unsigned worker, lm_error *error) {
  closure *work = context;
  const lm_loose *list = (const lm_loose *)work->lists.data + item;
  const uint32_t *numbers = (const uint32_t *)list->numbers.data;
  size_t stride = list->n + LM_LOOSE_VALUES;
  size_t count = list->numbers.size / sizeof *numbers / stride;
  for (size_t start = 0; start + work->n <= list->n; start++) {
    lm_record *records = lm_grouper_room(work->trie->grouper, count, worker, error);
    if (records == NULL || !lm_task_check(work->trie->task, error)) {
      return false;
    }
    size_t made = 0;
    for (size_t begin = 0; begin < count; begin += LM_NODE_BATCH) {
      made += make_records(work, numbers + begin * stride + start, stride,
                           lm_min(LM_NODE_BATCH, count - begin), records + made);
    }
    uint64_t sequence = list->n == work->n ? list->sequence : UINT64_MAX;
    if (!lm_grouper_add(work->trie->grouper, made, sequence, worker, error)) {
      return false;
    }
  }
  return true;
}

// Old nodes keep their sequence, so the next order only needs empty rows for the new ones.
static bool merge_rows(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  (void)worker;
  (void)error;
  closure *work = context;
  const lm_nodes *old = &work->trie->orders[work->n];
  const lm_nodes *added = &work->added;
  size_t from_old = old->first[begin];
  size_t from_added = added->first[begin];
  for (size_t parent = begin; parent < end; parent++) {
    work->merged.first[parent] = (uint32_t)(from_old + from_added);
    while (from_old < old->first[parent + 1] || from_added < added->first[parent + 1]) {
      size_t to = from_old + from_added;
      if (work->merged_first != NULL) {
        work->merged_first[to] = old[1].first[from_old];
      }
      if (from_added == added->first[parent + 1] ||
          (from_old < old->first[parent + 1] && old->words[from_old] < added->words[from_added])) {
        lm_nodes_copy(&work->merged, to, old, from_old++);
      } else {
        lm_nodes_copy(&work->merged, to, added, from_added++);
      }
    }
  }
  return true;
}

static bool merge_order(closure *work, lm_error *error) {
  lm_trie *trie = work->trie;
  lm_nodes *old = &trie->orders[work->n];
  size_t count = old->count + work->added.count;
  bool has_next = work->n < trie->order;
  bool with_backoffs = old->backoffs != NULL || work->added.backoffs != NULL;
  if (!lm_nodes_allocate(&work->merged, count, old->parent_count, with_backoffs, error) ||
      (has_next &&
       (work->merged_first = lm_allocate(count + 1, sizeof(uint32_t), error)) == NULL) ||
      !lm_parallel_ranges(trie->task, old->parent_count, LM_NODE_GRAIN, merge_rows, work, error)) {
    return false;
  }
  for (size_t index = 0; index < work->added.count; index++) {
    trie->fillers[work->n] += work->added.logprobs[index] == LM_FILLER;
  }
  work->merged.first[old->parent_count] = (uint32_t)count;
  lm_nodes_free(old);
  *old = work->merged;
  work->merged = (lm_nodes){0};
  if (has_next) {
    lm_nodes *next = old + 1;
    work->merged_first[count] = (uint32_t)next->count;
    lm_free(next->first);
    next->first = work->merged_first;
    next->parent_count = count;
    work->merged_first = NULL;
  }
  return true;
}

static bool enter_loose(closure *work, lm_error *error) {
  lm_trie *trie = work->trie;
  for (work->n = 2; work->n <= trie->order; work->n++) {
    lm_nodes_free(&work->added);
    lm_grouper_begin(trie->grouper, trie->orders[work->n].parent_count);
    if (!lm_parallel(trie->task, work->lists.size / sizeof(lm_loose), add_stretches, work, error) ||
        !lm_grouper_finish(trie->grouper, &work->added, &trie->duplicates, error) ||
        (work->added.count > 0 && !merge_order(work, error))) {
      return false;
    }
  }
  return true;
}

bool lm_close_trie(lm_trie *trie, uint32_t *contexts[LM_MAX_ORDER + 1], lm_error *error) {
  closure work = {.trie = trie, .contexts = contexts};
  bool done = find_all_contexts(&work, error);
  for (unsigned worker = 0; done && worker < lm_task_threads(trie->task); worker++) {
    done = lm_buffer_append(&work.lists, trie->loose[worker].data, trie->loose[worker].size, error);
  }
  if (done && work.lists.size > 0) {
    done = enter_loose(&work, error) && find_all_contexts(&work, error);
  }
  lm_buffer_free(&work.lists);
  lm_nodes_free(&work.added);
  lm_nodes_free(&work.merged);
  lm_free(work.merged_first);
  return done;
}
