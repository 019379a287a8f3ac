// Each batch is dealt into buckets by its parents' high bits as it arrives. A bucket of all batches
// is then one worker's counting sort, so nothing is shared and the result depends on no timing.
#include "builder/compile/grouper.h"

#include <stdlib.h>

#include "builder/base/sort.h"
#include "builder/base/vocabulary.h"
#include "builder/image/format.h"

enum {
  BUCKET_BITS = 9,
  BUCKETS = 1 << BUCKET_BITS,
  LARGEST_SLAB = (1 << 22) - LM_CACHE_LINE,
  BATCHES_AHEAD = 8,
};

typedef struct batch {
  uint64_t sequence;
  uint32_t starts[BUCKETS + 1];
  lm_record records[];
} batch;

// Batches are cut from slabs, which are large enough for huge pages.
typedef struct slab {
  struct slab *next;
  size_t size;
  size_t used;
  _Alignas(batch) char bytes[];
} slab;

typedef struct worker_state {
  lm_buffer room;
  lm_buffer batches; // Of batch pointers.
  slab *slabs;
  size_t slab_bytes;
  uint32_t any_backoff;
  uint64_t dropped;
  uint64_t duplicates;
  char apart[LM_CACHE_LINE];
} worker_state;

struct lm_grouper {
  lm_task *task;
  size_t parent_count;
  unsigned shift;
  const batch **batches;
  size_t batch_count;
  size_t bucket_starts[BUCKETS + 1];
  lm_nodes *nodes;
  worker_state workers[];
};

lm_grouper *lm_grouper_create(lm_task *task, lm_error *error) {
  size_t size = sizeof(lm_grouper) + lm_task_threads(task) * sizeof(worker_state);
  lm_grouper *grouper = lm_allocate(1, size, error);
  if (grouper != NULL) {
    grouper->task = task;
  }
  return grouper;
}

void lm_grouper_destroy(lm_grouper *grouper) {
  for (unsigned worker = 0; grouper != NULL && worker < lm_task_threads(grouper->task); worker++) {
    worker_state *state = &grouper->workers[worker];
    lm_buffer_free(&state->room);
    lm_buffer_free(&state->batches);
    while (state->slabs != NULL) {
      slab *next = state->slabs->next;
      lm_free(state->slabs);
      state->slabs = next;
    }
  }
  lm_free(grouper);
}

void lm_grouper_begin(lm_grouper *grouper, size_t parent_count) {
  grouper->parent_count = parent_count;
  grouper->shift = (unsigned)lm_max(lm_bit_width(parent_count), BUCKET_BITS) - BUCKET_BITS;
  for (unsigned worker = 0; worker < lm_task_threads(grouper->task); worker++) {
    worker_state *state = &grouper->workers[worker];
    state->batches.size = 0;
    state->any_backoff = 0;
    state->dropped = state->duplicates = 0;
    for (slab *piece = state->slabs; piece != NULL; piece = piece->next) {
      piece->used = 0;
    }
  }
}

lm_record *lm_grouper_room(lm_grouper *grouper, size_t count, unsigned worker, lm_error *error) {
  lm_buffer *room = &grouper->workers[worker].room;
  return lm_buffer_reserve(room, count * sizeof(lm_record), error) ? (lm_record *)room->data : NULL;
}

static batch *cut_batch(worker_state *state, size_t count, lm_error *error) {
  size_t size = sizeof(batch) + count * sizeof(lm_record);
  slab *piece = state->slabs;
  while (piece != NULL && piece->size - piece->used < size) {
    piece = piece->next;
  }
  if (piece == NULL) {
    size_t total = lm_max(sizeof *piece + size, lm_min(state->slab_bytes, LARGEST_SLAB));
    if ((piece = lm_allocate(1, total, error)) == NULL) {
      return NULL;
    }
    piece->next = state->slabs;
    piece->size = total - sizeof *piece;
    state->slabs = piece;
    state->slab_bytes += total;
  }
  piece->used += size;
  return (batch *)(piece->bytes + piece->used - size);
}

// Sets where each bucket begins, and returns whether the records are in that order already.
static bool count_buckets(const lm_record *records, size_t count, unsigned shift,
                          uint32_t *starts) {
  memset(starts, 0, (BUCKETS + 1) * sizeof *starts);
  bool in_order = true;
  for (size_t begin = 0, end = 0, last = 0; begin < count; begin = end) {
    size_t bucket = records[begin].parent >> shift;
    while (++end < count && records[end].parent >> shift == bucket) {
    }
    starts[bucket + 1] += (uint32_t)(end - begin);
    in_order &= bucket >= last;
    last = bucket;
  }
  for (size_t bucket = 0; bucket < BUCKETS; bucket++) {
    starts[bucket + 1] += starts[bucket];
  }
  return in_order;
}

bool lm_grouper_add(lm_grouper *grouper, size_t count, uint64_t sequence, unsigned worker,
                    lm_error *error) {
  if (count == 0) {
    return true;
  }
  worker_state *state = &grouper->workers[worker];
  const lm_record *records = (const lm_record *)state->room.data;
  batch *dealt = cut_batch(state, count, error);
  if (dealt == NULL || !lm_buffer_append(&state->batches, &dealt, sizeof(batch *), error)) {
    return false;
  }
  dealt->sequence = sequence;
  uint32_t any_backoff = 0;
  for (size_t index = 0; index < count; index++) {
    any_backoff |= records[index].backoff;
  }
  state->any_backoff |= any_backoff;
  if (count_buckets(records, count, grouper->shift, dealt->starts)) {
    memcpy(dealt->records, records, count * sizeof *records);
    return true;
  }
  uint32_t next[BUCKETS];
  memcpy(next, dealt->starts, sizeof next);
  for (size_t index = 0; index < count; index++) {
    dealt->records[next[records[index].parent >> grouper->shift]++] = records[index];
  }
  return true;
}

static int compare_batches(const void *left, const void *right) {
  uint64_t left_sequence = (*(const batch *const *)left)->sequence;
  uint64_t right_sequence = (*(const batch *const *)right)->sequence;
  return (left_sequence > right_sequence) - (left_sequence < right_sequence);
}

// Sorts a row by word, and marks each repeat with LM_NO_WORD.
static bool sort_row(lm_nodes *nodes, size_t begin, size_t count, worker_state *state,
                     lm_error *error) {
  if (!lm_buffer_reserve(&state->room, count * (sizeof(uint64_t) + 3 * sizeof(uint32_t)), error)) {
    return false;
  }
  uint64_t *pairs = (uint64_t *)state->room.data;
  uint32_t *spare = (uint32_t *)(pairs + count);
  lm_nodes copy = {.words = spare, .logprobs = spare + count, .backoffs = spare + 2 * count};
  for (uint32_t index = 0; index < count; index++) {
    pairs[index] = lm_pair(nodes->words[begin + index], index);
    lm_nodes_copy(&copy, index, nodes, begin + index);
  }
  lm_sort(pairs, count);
  for (size_t index = 0; index < count; index++) {
    lm_nodes_copy(nodes, begin + index, &copy, (uint32_t)pairs[index]);
    if (index > 0 && pairs[index] >> 32 == pairs[index - 1] >> 32) {
      nodes->words[begin + index] = LM_NO_WORD;
      state->dropped++;
      state->duplicates += nodes->logprobs[begin + index] != LM_FILLER;
    }
  }
  return true;
}

LM_INLINE void store(lm_nodes *nodes, size_t index, const lm_record *record) {
  nodes->words[index] = record->word;
  nodes->logprobs[index] = record->logprob;
  if (nodes->backoffs != NULL) {
    nodes->backoffs[index] = record->backoff;
  }
}

// Counts each parent's children into `first`. Returns whether the records are strictly in order.
static bool count_children(const lm_grouper *grouper, size_t bucket) {
  uint32_t *first = grouper->nodes->first;
  uint64_t least = 0;
  bool in_order = true;
  for (size_t number = 0; number < grouper->batch_count; number++) {
    const batch *dealt = grouper->batches[number];
    const batch *ahead = grouper->batches[lm_min(number + BATCHES_AHEAD, grouper->batch_count - 1)];
    __builtin_prefetch(&ahead->starts[bucket]);
    for (size_t index = dealt->starts[bucket]; index < dealt->starts[bucket + 1]; index++) {
      const lm_record *record = &dealt->records[index];
      uint64_t key = lm_pair(record->parent, record->word);
      in_order &= key >= least;
      least = key + 1;
      first[record->parent]++;
    }
  }
  return in_order;
}

static bool group_bucket(void *context, size_t bucket, unsigned worker, lm_error *error) {
  lm_grouper *grouper = context;
  lm_nodes *nodes = grouper->nodes;
  uint32_t *first = nodes->first;
  size_t low = lm_min(bucket << grouper->shift, nodes->parent_count);
  size_t high = lm_min((bucket + 1) << grouper->shift, nodes->parent_count);
  bool in_order = count_children(grouper, bucket);
  uint32_t end = (uint32_t)grouper->bucket_starts[bucket];
  for (size_t parent = low; parent < high; parent++) {
    first[parent] = end += first[parent];
  }
  // Going backwards leaves `first` at the start of each row, and keeps the sequence.
  for (size_t number = grouper->batch_count; number-- > 0;) {
    const batch *dealt = grouper->batches[number];
    for (size_t index = dealt->starts[bucket + 1]; index-- > dealt->starts[bucket];) {
      store(nodes, --first[dealt->records[index].parent], &dealt->records[index]);
    }
  }
  for (size_t parent = high; !in_order && parent-- > low; end = first[parent]) {
    size_t size = end - first[parent];
    if (size > 1 && !sort_row(nodes, first[parent], size, &grouper->workers[worker], error)) {
      return false;
    }
  }
  return true;
}

static bool drop_repeats(lm_task *task, lm_nodes *nodes, lm_error *error) {
  size_t kept = 0;
  for (size_t parent = 0, index = 0; parent < nodes->parent_count; parent++) {
    nodes->first[parent] = (uint32_t)kept;
    for (; index < nodes->first[parent + 1]; index++) {
      lm_nodes_copy(nodes, kept, nodes, index);
      kept += nodes->words[index] != LM_NO_WORD;
    }
    if (parent % LM_NODE_GRAIN == 0 && !lm_task_check(task, error)) {
      return false;
    }
  }
  nodes->count = kept;
  nodes->first[nodes->parent_count] = (uint32_t)kept;
  return true;
}

// Lists all workers' batches by sequence, and sets where each bucket's nodes begin.
static bool gather_batches(lm_grouper *grouper, lm_buffer *list, lm_error *error) {
  for (unsigned worker = 0; worker < lm_task_threads(grouper->task); worker++) {
    const lm_buffer *batches = &grouper->workers[worker].batches;
    if (!lm_buffer_append(list, batches->data, batches->size, error)) {
      return false;
    }
  }
  grouper->batches = (const batch **)list->data;
  grouper->batch_count = list->size / sizeof(batch *);
  if (grouper->batch_count > 1) {
    qsort(list->data, grouper->batch_count, sizeof(batch *), compare_batches);
  }
  memset(grouper->bucket_starts, 0, sizeof grouper->bucket_starts);
  for (size_t number = 0; number < grouper->batch_count; number++) {
    for (size_t bucket = 0; bucket <= BUCKETS; bucket++) {
      grouper->bucket_starts[bucket] += grouper->batches[number]->starts[bucket];
    }
  }
  return true;
}

bool lm_grouper_finish(lm_grouper *grouper, lm_nodes *nodes, uint64_t *duplicates,
                       lm_error *error) {
  unsigned threads = lm_task_threads(grouper->task);
  uint32_t any_backoff = 0;
  for (unsigned worker = 0; worker < threads; worker++) {
    any_backoff |= grouper->workers[worker].any_backoff;
  }
  grouper->nodes = nodes;
  lm_buffer list = {0};
  bool done = gather_batches(grouper, &list, error) &&
              lm_nodes_allocate(nodes, grouper->bucket_starts[BUCKETS], grouper->parent_count,
                                any_backoff != 0, error) &&
              lm_parallel(grouper->task, lm_pieces(grouper->parent_count, 1UL << grouper->shift),
                          group_bucket, grouper, error);
  lm_buffer_free(&list);
  if (!done) {
    return false;
  }
  nodes->first[nodes->parent_count] = (uint32_t)nodes->count;
  uint64_t dropped = 0;
  for (unsigned worker = 0; worker < threads; worker++) {
    dropped += grouper->workers[worker].dropped;
    *duplicates += grouper->workers[worker].duplicates;
  }
  return dropped == 0 || drop_repeats(grouper->task, nodes, error);
}
