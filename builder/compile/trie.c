#include "builder/compile/trie.h"

bool lm_trie_init(lm_trie *trie, lm_task *task, lm_error *error) {
  *trie = (lm_trie){.task = task, .order = 1};
  return (trie->grouper = lm_grouper_create(task, error)) != NULL &&
         (trie->loose = lm_allocate(lm_task_threads(task), sizeof *trie->loose, error)) != NULL;
}

bool lm_trie_trim(lm_trie *trie, lm_error *error) {
  lm_grouper_destroy(trie->grouper);
  return (trie->grouper = lm_grouper_create(trie->task, error)) != NULL;
}

void lm_trie_settle(lm_trie *trie) {
  for (unsigned worker = 0; trie->loose != NULL && worker < lm_task_threads(trie->task); worker++) {
    lm_loose *lists = (lm_loose *)trie->loose[worker].data;
    for (size_t index = 0; index < trie->loose[worker].size / sizeof *lists; index++) {
      lm_buffer_free(&lists[index].numbers);
    }
    lm_buffer_free(&trie->loose[worker]);
  }
  lm_free(trie->loose);
  lm_grouper_destroy(trie->grouper);
  trie->loose = NULL;
  trie->grouper = NULL;
}

void lm_trie_free(lm_trie *trie) {
  lm_trie_settle(trie);
  for (unsigned n = 2; n <= LM_MAX_ORDER; n++) {
    lm_nodes_free(&trie->orders[n]);
  }
}

// Neighbours in a sorted file share most of their walk, so each run of equal steps is taken once.
void lm_trie_find(const lm_trie *trie, const uint32_t *words, size_t stride, unsigned n,
                  size_t count, uint32_t *nodes) {
  for (size_t index = 0; index < count; index++) {
    nodes[index] = words[index * stride + n - 1];
  }
  for (unsigned depth = 2; depth <= n; depth++) {
    uint32_t parents[LM_NODE_BATCH + 1];
    uint32_t sought[LM_NODE_BATCH + 1];
    uint32_t steps = 0;
    uint64_t last = UINT64_MAX;
    for (size_t index = 0; index < count; index++) {
      parents[steps] = nodes[index];
      sought[steps] = words[index * stride + n - depth];
      uint64_t step = (uint64_t)parents[steps] << 32 | sought[steps];
      steps += step != last;
      last = step;
      nodes[index] = steps - 1;
    }
    lm_nodes_find(&trie->orders[depth], parents, sought, steps);
    for (size_t index = 0; index < count; index++) {
      nodes[index] = parents[nodes[index]];
    }
  }
}

bool lm_trie_keep_loose(lm_trie *trie, lm_loose *list, unsigned worker, lm_error *error) {
  if (list->numbers.size > 0 && lm_buffer_append(&trie->loose[worker], list, sizeof *list, error)) {
    return true;
  }
  bool was_empty = list->numbers.size == 0;
  lm_buffer_free(&list->numbers);
  return was_empty;
}
