#include "builder/text/piece_trie.h"

#include "builder/base/sort.h"

// A node with several children looks for room only this far from the end, which keeps the time
// linear. The holes further back go to nodes with one child.
enum { LOOK_BACK = 256, MAX_NODES = 1 << 25, USUAL_NODES_A_KEY = 4 };

// A node whose children are still to be placed, with the keys that pass through it.
typedef struct branch {
  uint32_t node;
  uint32_t depth;
  uint32_t first;
  uint32_t end;
} branch;

typedef struct builder {
  const lm_trie_key *keys;
  uint64_t *order; // Pairs of a byte and a key's index. A branch owns a range of them.
  lm_buffer *nodes;
  lm_buffer branches;
  size_t first_free;
  size_t used; // No slot from here on is taken.
} builder;

// Keeps enough free slots after the used ones for any base that can be chosen next.
static bool keep_room(builder *self, lm_error *error) {
  if (self->used > MAX_NODES) {
    return lm_fail(error, LM_INVALID,
                   "the SentencePiece model has too many pieces; train a smaller one");
  }
  size_t extra = (self->used + LM_BYTE_VALUES) * sizeof(lm_trie_node) - self->nodes->size;
  if (!lm_buffer_reserve(self->nodes, extra, error)) {
    return false;
  }
  memset(self->nodes->data + self->nodes->size, 0, extra);
  self->nodes->size += extra;
  return true;
}

static size_t find_base(builder *self, const uint8_t *labels, size_t count) {
  const lm_trie_node *nodes = (const lm_trie_node *)self->nodes->data;
  while (nodes[self->first_free].parent != 0) {
    self->first_free++;
  }
  size_t slot = count == 1 ? self->first_free : lm_max(self->first_free, self->used - LOOK_BACK);
  for (size_t base = slot - labels[0];; base++) {
    size_t fitting = 0;
    while (fitting < count && nodes[base + labels[fitting]].parent == 0) {
      fitting++;
    }
    if (fitting == count) {
      return base;
    }
  }
}

// Sorts a branch's keys by their next byte. Gives each such byte and where its keys start, and
// returns how many there are. Keys that end at the branch come first, and belong to none.
static size_t group_keys(builder *self, branch parent, uint8_t *labels, uint32_t *firsts) {
  for (uint32_t at = parent.first; at < parent.end; at++) {
    uint32_t index = (uint32_t)self->order[at];
    const lm_trie_key *key = &self->keys[index];
    uint32_t group = key->length > parent.depth ? (uint8_t)key->text[parent.depth] + 1U : 0;
    self->order[at] = lm_pair(group, index);
  }
  lm_sort(self->order + parent.first, parent.end - parent.first);
  size_t count = 0;
  uint64_t last_group = 0;
  for (uint32_t at = parent.first; at < parent.end; at++) {
    if (self->order[at] >> 32 != last_group) {
      last_group = self->order[at] >> 32;
      labels[count] = (uint8_t)(last_group - 1);
      firsts[count++] = at;
    }
  }
  firsts[count] = parent.end;
  return count;
}

static bool place_children(builder *self, branch parent, lm_error *error) {
  uint8_t labels[LM_BYTE_VALUES];
  uint32_t firsts[LM_BYTE_VALUES + 1];
  size_t count = group_keys(self, parent, labels, firsts);
  lm_trie_node *nodes = (lm_trie_node *)self->nodes->data;
  if (firsts[0] != parent.first) {
    const lm_trie_key *key = &self->keys[(uint32_t)self->order[parent.first]];
    nodes[parent.node].piece = key->piece;
    nodes[parent.node].score = key->score;
  }
  if (count == 0) {
    return true;
  }
  size_t base = find_base(self, labels, count);
  nodes[parent.node].base = (uint32_t)base;
  for (size_t index = 0; index < count; index++) {
    branch child = {(uint32_t)base + labels[index], parent.depth + 1, firsts[index],
                    firsts[index + 1]};
    nodes[child.node] = (lm_trie_node){.parent = parent.node, .piece = LM_NO_PIECE};
    if (!lm_buffer_append(&self->branches, &child, sizeof child, error)) {
      return false;
    }
  }
  self->used = lm_max(self->used, base + labels[count - 1] + 1);
  return keep_room(self, error);
}

bool lm_trie_build(lm_buffer *nodes, const lm_trie_key *keys, size_t count, lm_error *error) {
  uint64_t *order = lm_allocate(count, sizeof *order, error);
  if (order == NULL) {
    return false;
  }
  for (size_t index = 0; index < count; index++) {
    order[index] = index;
  }
  // The first slots stay free, so that no base is negative and a base of 0 has no children.
  builder self = {keys, order, nodes, {0}, LM_BYTE_VALUES, LM_BYTE_VALUES};
  branch next = {LM_TRIE_ROOT, 0, 0, (uint32_t)count};
  bool ok = lm_buffer_reserve(nodes, count * USUAL_NODES_A_KEY * sizeof(lm_trie_node), error) &&
            keep_room(&self, error) && place_children(&self, next, error);
  while (ok && self.branches.size != 0) {
    self.branches.size -= sizeof next;
    memcpy(&next, self.branches.data + self.branches.size, sizeof next);
    ok = place_children(&self, next, error);
  }
  lm_buffer_free(&self.branches);
  lm_free(order);
  return ok;
}
