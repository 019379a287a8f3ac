#include "builder/compile/labels.h"

#include <stdatomic.h>

#include "builder/base/sort.h"
#include "builder/image/format.h"

// Rows are ranked in smaller items than nodes, because the first rows are the longest.
enum { RANK_GRAIN = 1 << 9, GATHER_AHEAD = 48 };

typedef struct labelling {
  lm_trie *trie;
  const uint32_t *ids;
  lm_labels *labels;
  unsigned n;             // The order at work.
  const uint32_t *source; // What the labels are looked up in.
} labelling;

static bool transpose_bigrams(void *context, size_t begin, size_t end, unsigned worker,
                              lm_error *error) {
  labelling *work = context;
  const lm_nodes *nodes = &work->trie->orders[2];
  lm_record *records = lm_grouper_room(work->trie->grouper, end - begin, worker, error);
  if (records == NULL) {
    return false;
  }
  size_t parent = lm_nodes_parent(nodes, begin);
  for (size_t node = begin; node < end; node++) {
    while (nodes->first[parent + 1] <= node) {
      parent++;
    }
    records[node - begin] =
        (lm_record){work->ids[nodes->words[node]], work->ids[parent], (uint32_t)node, 0};
  }
  return lm_grouper_add(work->trie->grouper, end - begin, begin, worker, error);
}

// Counts, in `ranks`, how many n-grams of the next order have each node as their context.
static bool count_uses(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  (void)worker;
  (void)error;
  labelling *work = context;
  const uint32_t *contexts = work->labels->labels[work->n + 1];
  _Atomic uint32_t *uses = (_Atomic uint32_t *)work->labels->ranks[work->n];
  for (size_t node = begin; node < end; node++) {
    __builtin_prefetch(&uses[contexts[lm_min(node + GATHER_AHEAD, end - 1)]], 1);
    atomic_fetch_add_explicit(&uses[contexts[node]], 1, memory_order_relaxed);
  }
  return true;
}

// Replaces the counts by ranks. The most used sibling comes first, which makes rows dense.
static bool rank_rows(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  labelling *work = context;
  const lm_nodes *nodes = &work->trie->orders[work->n];
  uint32_t *ranks = work->labels->ranks[work->n];
  for (size_t parent = begin; parent < end; parent++) {
    uint32_t first = nodes->first[parent];
    uint32_t size = nodes->first[parent + 1] - first;
    uint64_t *pairs = (uint64_t *)lm_grouper_room(work->trie->grouper, size, worker, error);
    if (pairs == NULL) {
      return false;
    }
    for (uint32_t node = first; node < first + size; node++) {
      pairs[node - first] = lm_pair(~ranks[node], node);
    }
    lm_sort(pairs, size);
    for (uint32_t rank = 0; rank < size; rank++) {
      ranks[(uint32_t)pairs[rank]] = rank;
    }
  }
  return true;
}

static bool rank_order(labelling *work, unsigned n, lm_error *error) {
  const lm_nodes *nodes = &work->trie->orders[n];
  work->n = n;
  work->labels->ranks[n] = lm_allocate(nodes->count, sizeof(uint32_t), error);
  return work->labels->ranks[n] != NULL &&
         lm_parallel_ranges(work->trie->task, nodes[1].count, LM_NODE_GRAIN, count_uses, work,
                            error) &&
         lm_parallel_ranges(work->trie->task, nodes->parent_count, RANK_GRAIN, rank_rows, work,
                            error);
}

static bool gather_labels(void *context, size_t begin, size_t end, unsigned worker,
                          lm_error *error) {
  (void)worker;
  (void)error;
  labelling *work = context;
  uint32_t *labels = work->labels->labels[work->n];
  const uint32_t *keys = work->source == work->ids ? work->trie->orders[work->n].words : labels;
  for (size_t node = begin; node < end; node++) {
    __builtin_prefetch(&work->source[keys[lm_min(node + GATHER_AHEAD, end - 1)]]);
    labels[node] = work->source[keys[node]];
  }
  return true;
}

// A node's label is its context's rank, or else the same as its context's label.
static bool label_order(labelling *work, unsigned n, unsigned remap, lm_error *error) {
  unsigned ranked = lm_label_order(remap, n);
  if (ranked == 1) {
    work->source = work->ids;
  } else if (ranked < n - 1) {
    work->source = work->labels->labels[n - 1];
  } else if (rank_order(work, ranked, error)) {
    work->source = work->labels->ranks[ranked];
  } else {
    return false;
  }
  work->n = n;
  return lm_parallel_ranges(work->trie->task, work->trie->orders[n].count, LM_NODE_GRAIN,
                            gather_labels, work, error);
}

bool lm_label_trie(lm_trie *trie, const uint32_t *ids, unsigned remap, lm_labels *labels,
                   lm_error *error) {
  labelling work = {.trie = trie, .ids = ids, .labels = labels};
  uint64_t duplicates = 0;
  lm_grouper_begin(trie->grouper, trie->orders[1].count);
  bool done = lm_parallel_ranges(trie->task, trie->orders[2].count, LM_NODE_GRAIN,
                                 transpose_bigrams, &work, error) &&
              lm_grouper_finish(trie->grouper, &labels->bigrams, &duplicates, error);
  for (unsigned n = 3; done && n <= trie->order; n++) {
    done = label_order(&work, n, remap, error);
  }
  lm_trie_settle(trie);
  for (unsigned n = 2; n <= trie->order; n++) {
    lm_free(trie->orders[n].words);
    trie->orders[n].words = NULL;
  }
  return done;
}

void lm_labels_free(lm_labels *labels) {
  lm_nodes_free(&labels->bigrams);
  for (unsigned n = 0; n <= LM_MAX_ORDER; n++) {
    lm_free(labels->labels[n]);
    lm_free(labels->ranks[n]);
  }
  *labels = (lm_labels){0};
}
