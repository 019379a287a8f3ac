#include "builder/image/inverse.h"

#include "builder/base/sort.h"
#include "builder/image/walk.h"

enum { POLL_INTERVAL = 1 << 18 };

// The work on one order.
typedef struct inversion {
  const lm_image *image;
  const lm_inverse *below;
  const lm_level *level;
  unsigned n;
  size_t parent_count;
  lm_poll poll;
  void *context;
  lm_error *error;

  // For each base, 0 if it is free, else 1 + its parent, or 1 + parent_count + its directory entry.
  uint32_t *base_owners;
  uint32_t *part_owners; // The parent of each directory entry.
  uint32_t *first;
  uint64_t *pairs; // Each node's place among its siblings, and its slot.
  lm_inverse_node *nodes;
} inversion;

typedef struct edge {
  uint32_t parent;
  uint32_t label;
} edge;

static bool may_go_on(const inversion *work, size_t step) {
  return step % POLL_INTERVAL != 0 || work->poll == NULL || work->poll(work->context, work->error);
}

static bool broken(const inversion *work) {
  return lm_container_damaged(&lm_model_kind, "its n-grams do not form a trie", work->error);
}

static uint32_t link_of(const inversion *work, size_t parent) {
  if (work->n == 2) {
    return work->image->unigrams[parent].link;
  }
  const lm_level *level = &work->image->levels[work->n - 1];
  uint64_t at = work->below->orders[work->n - 1].nodes[parent].slot * level->slot_bits;
  return lm_level_read(level, at, level->link);
}

static bool find_owners(inversion *work) {
  const lm_level *level = work->level;
  uint64_t parts_left = level->directory_count;
  for (size_t parent = 0; parent < work->parent_count; parent++) {
    if (!may_go_on(work, parent)) {
      return false;
    }
    uint32_t link = link_of(work, parent);
    lm_split split = lm_level_split(level, link);
    if (split.mask == 0) {
      work->base_owners[link] = (uint32_t)parent + 1;
      continue;
    }
    if (split.mask >= parts_left || split.start + split.mask >= level->directory_count) {
      return broken(work);
    }
    parts_left -= split.mask + 1;
    for (uint64_t part = split.start; part <= split.start + split.mask; part++) {
      work->part_owners[part] = (uint32_t)parent;
      work->base_owners[lm_min(level->directory[part], level->limit)] =
          (uint32_t)(work->parent_count + part + 1);
    }
  }
  work->base_owners[0] = 0;
  return true;
}

// The edge that leads to a slot. Returns false for a free slot, and for one that damage has cut
// off.
static bool find_edge(const inversion *work, uint64_t slot, edge *found) {
  const lm_level *level = work->level;
  uint64_t check = lm_level_read(level, slot * level->slot_bits, level->check);
  uint64_t base = slot + level->bias + 1 - check;
  if (check == 0 || base > level->limit || work->base_owners[base] == 0) {
    return false;
  }
  *found = (edge){work->base_owners[base] - 1, (uint32_t)check - 1};
  if (found->parent >= work->parent_count) {
    uint32_t part = found->parent - (uint32_t)work->parent_count;
    found->parent = work->part_owners[part];
    lm_split split = lm_level_split(level, link_of(work, found->parent));
    found->label = (uint32_t)((check - 1) << split.shift | (part & split.mask));
  }
  return found->label < work->image->vocabulary.count;
}

// Lists the nodes in the order of their slots, with labels in place of words from order 3 up.
static bool list_nodes(inversion *work, size_t *count) {
  for (uint64_t slot = 0; slot < work->level->slot_count; slot++) {
    edge found;
    if (!may_go_on(work, slot)) {
      return false;
    }
    if (find_edge(work, slot, &found)) {
      work->nodes[(*count)++] = work->n == 2
                                    ? (lm_inverse_node){found.parent, found.label, (uint32_t)slot}
                                    : (lm_inverse_node){found.label, found.parent, (uint32_t)slot};
    }
  }
  return true;
}

// Groups the nodes by suffix and sorts each group by rank, so that a rank is an index.
static bool sort_nodes(inversion *work, size_t count, lm_inverse_node *sorted) {
  const lm_level *level = work->level;
  uint32_t *first = work->first;
  for (size_t index = 0; index < count; index++) {
    first[work->nodes[index].suffix]++;
  }
  for (size_t suffix = 0; suffix < work->parent_count; suffix++) {
    first[suffix + 1] += first[suffix];
  }
  for (size_t index = count; index-- > 0;) {
    const lm_inverse_node *node = &work->nodes[index];
    uint32_t rank = level->rank.mask == 0
                        ? node->word
                        : lm_level_read(level, node->slot * level->slot_bits, level->rank);
    work->pairs[--first[node->suffix]] = lm_pair(rank, (uint32_t)index);
    if (!may_go_on(work, index)) {
      return false;
    }
  }
  for (size_t suffix = 0, index = 0; suffix < work->parent_count; suffix++) {
    lm_sort(work->pairs + index, first[suffix + 1] - index);
    for (; index < first[suffix + 1]; index++) {
      sorted[index] = work->nodes[(uint32_t)work->pairs[index]];
      if (!may_go_on(work, index)) {
        return false;
      }
    }
  }
  return true;
}

// The node of order `n` that has this rank among those with `suffix`.
static bool find_ranked(const inversion *work, unsigned n, uint32_t suffix, uint32_t rank,
                        uint32_t *node) {
  const uint32_t *first = work->below->orders[n].first;
  *node = first[suffix] + rank;
  return rank < first[suffix + 1] - first[suffix];
}

// Replaces a label that is a rank by its word.
static bool name_word(const inversion *work, unsigned ranked, lm_inverse_node *node) {
  const lm_inverse_node *rest = &work->below->orders[work->n - 1].nodes[node->suffix];
  uint32_t suffix = rest->word;
  if (ranked == 3) {
    const lm_level *bigrams = &work->image->levels[2];
    uint32_t pair[] = {rest->word, work->below->orders[work->n - 2].nodes[rest->suffix].word};
    uint64_t at[LM_MAX_ORDER + 1];
    if (lm_image_walk(work->image, pair, 2, at) != 2 ||
        !find_ranked(work, 2, pair[1], lm_level_read(bigrams, at[2], bigrams->rank), &suffix)) {
      return broken(work);
    }
  }
  uint32_t index = 0;
  if (!find_ranked(work, ranked, suffix, node->word, &index)) {
    return broken(work);
  }
  node->word = work->below->orders[ranked].nodes[index].word;
  return true;
}

static bool name_words(const inversion *work, lm_inverse_node *nodes, size_t count) {
  unsigned ranked = lm_label_order(work->image->remap, work->n);
  for (size_t index = 0; ranked > 1 && index < count; index++) {
    if (!may_go_on(work, index) || !name_word(work, ranked, &nodes[index])) {
      return false;
    }
  }
  return true;
}

static bool invert_order(inversion *work, lm_inverse *inverse) {
  const lm_level *level = work->level;
  lm_error *error = work->error;
  lm_inverse_node *sorted = NULL;
  size_t count = 0;
  bool done =
      (work->parent_count + level->directory_count < UINT32_MAX || broken(work)) &&
      (work->base_owners = lm_allocate(level->limit + 1, sizeof(uint32_t), error)) != NULL &&
      (work->part_owners = lm_allocate(level->directory_count, sizeof(uint32_t), error)) != NULL &&
      (work->nodes = lm_allocate(level->slot_count, sizeof *work->nodes, error)) != NULL &&
      find_owners(work) && list_nodes(work, &count);
  lm_free(work->base_owners);
  lm_free(work->part_owners);
  done = done &&
         (work->first = lm_allocate(work->parent_count + 1, sizeof(uint32_t), error)) != NULL &&
         (work->pairs = lm_allocate(count, sizeof *work->pairs, error)) != NULL &&
         (sorted = lm_allocate(count, sizeof *sorted, error)) != NULL &&
         sort_nodes(work, count, sorted) && name_words(work, sorted, count);
  lm_free(work->nodes);
  lm_free(work->pairs);
  if (!done) {
    lm_free(work->first);
    lm_free(sorted);
    return false;
  }
  inverse->orders[work->n].count = count;
  inverse->orders[work->n].nodes = sorted;
  inverse->orders[work->n].first = work->first;
  return true;
}

bool lm_inverse_extend(lm_inverse *inverse, const lm_image *image, unsigned order, lm_poll poll,
                       void *context, lm_error *error) {
  for (unsigned n = 2; n <= order; n++) {
    inversion work = {
        .image = image,
        .below = inverse,
        .level = &image->levels[n],
        .n = n,
        .parent_count = n == 2 ? image->vocabulary.count : inverse->orders[n - 1].count,
        .poll = poll,
        .context = context,
        .error = error,
    };
    if (inverse->orders[n].nodes == NULL && !invert_order(&work, inverse)) {
      return false;
    }
  }
  return true;
}

void lm_inverse_free(lm_inverse *inverse) {
  for (unsigned n = 2; n <= LM_MAX_ORDER; n++) {
    lm_free(inverse->orders[n].nodes);
    lm_free(inverse->orders[n].first);
  }
  *inverse = (lm_inverse){0};
}
