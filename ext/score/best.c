#include "ext/score/best.h"

#include <math.h>

static bool is_worse(const lm_prediction *left, const lm_prediction *right) {
  if (left->logprob != right->logprob) {
    return left->logprob < right->logprob;
  }
  int order = memcmp(left->word.data, right->word.data, lm_min(left->word.size, right->word.size));
  return order != 0 ? order > 0 : left->word.size > right->word.size;
}

// Puts `item` in place of the top of a heap of `count`.
static void replace_top(lm_prediction *heap, size_t count, lm_prediction item) {
  size_t at = 0;
  for (size_t child = 1; child < count; child = 2 * at + 1) {
    child += child + 1 < count && is_worse(&heap[child + 1], &heap[child]);
    if (!is_worse(&heap[child], &item)) {
      break;
    }
    heap[at] = heap[child];
    at = child;
  }
  heap[at] = item;
}

static size_t count_of(const lm_best *best) {
  return best->heap->size / sizeof(lm_prediction);
}

bool lm_best_wants(const lm_best *best, double logprob) {
  return count_of(best) < best->k || logprob >= ((const lm_prediction *)best->heap->data)->logprob;
}

bool lm_best_offer(lm_best *best, lm_prediction prediction, lm_error *error) {
  if (isnan(prediction.logprob)) {
    return lm_fail(error, LM_CORRUPT,
                   "the model is damaged: a value is not a number; build it again");
  }
  size_t at = count_of(best);
  if (at == best->k) {
    lm_prediction *heap = (lm_prediction *)best->heap->data;
    if (is_worse(heap, &prediction)) {
      replace_top(heap, at, prediction);
    }
    return true;
  }
  if (!lm_buffer_append(best->heap, &prediction, sizeof prediction, error)) {
    return false;
  }
  lm_prediction *heap = (lm_prediction *)best->heap->data;
  for (; at > 0 && is_worse(&prediction, &heap[(at - 1) / 2]); at = (at - 1) / 2) {
    heap[at] = heap[(at - 1) / 2];
  }
  heap[at] = prediction;
  return true;
}

void lm_best_sort(lm_best *best) {
  lm_prediction *heap = (lm_prediction *)best->heap->data;
  for (size_t count = count_of(best); count > 1; count--) {
    lm_prediction worst = heap[0];
    replace_top(heap, count - 1, heap[count - 1]);
    heap[count - 1] = worst;
  }
}
