#include "builder/text/piece_trie.h"

#include <stdlib.h>

// A node with several children looks for room only this far from the end, which keeps the time
// linear. The holes further back go to nodes with one child.
enum { LOOK_BACK = 256, MAX_NODES = 1 << 25 };

// A node whose children are still to be placed, with the keys that pass through it.
typedef struct branch {
  uint32_t node;
  uint32_t depth;
  uint32_t first;
  uint32_t end;
} branch;

typedef struct builder {
  const lm_trie_key *keys;
  lm_buffer *nodes;
  lm_buffer branches;
  size_t first_free;
  size_t used; // No slot from here on is taken.
} builder;

static int compare_keys(const void *left_key, const void *right_key) {
  const lm_trie_key *left = left_key;
  const lm_trie_key *right = right_key;
  int order = memcmp(left->text, right->text, lm_min(left->length, right->length));
  if (order != 0) {
    return order;
  }
  if (left->length != right->length) {
    return left->length < right->length ? -1 : 1;
  }
  return left->piece < right->piece ? -1 : 1;
}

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

static bool place_children(builder *self, branch parent, lm_error *error) {
  const lm_trie_key *keys = self->keys;
  uint8_t labels[LM_BYTE_VALUES];
  uint32_t firsts[LM_BYTE_VALUES + 1];
  size_t count = 0;
  for (uint32_t key = parent.first; key < parent.end; key++) {
    if (keys[key].length > parent.depth &&
        (count == 0 || labels[count - 1] != (uint8_t)keys[key].text[parent.depth])) {
      labels[count] = (uint8_t)keys[key].text[parent.depth];
      firsts[count++] = key;
    }
  }
  if (count == 0) {
    return true;
  }
  firsts[count] = parent.end;

  size_t base = find_base(self, labels, count);
  lm_trie_node *nodes = (lm_trie_node *)self->nodes->data;
  nodes[parent.node].base = (uint32_t)base;
  for (size_t index = 0; index < count; index++) {
    branch child = {(uint32_t)base + labels[index], parent.depth + 1, firsts[index],
                    firsts[index + 1]};
    const lm_trie_key *shortest = &keys[child.first];
    nodes[child.node] = (lm_trie_node){
        0, parent.node, shortest->length == child.depth ? shortest->piece : LM_NO_PIECE};
    if (!lm_buffer_append(&self->branches, &child, sizeof child, error)) {
      return false;
    }
  }
  self->used = lm_max(self->used, base + labels[count - 1] + 1);
  return keep_room(self, error);
}

bool lm_trie_build(lm_buffer *nodes, lm_trie_key *keys, size_t count, lm_error *error) {
  qsort(keys, count, sizeof *keys, compare_keys);
  // The first slots stay free, so that no base is negative and a base of 0 has no children.
  builder self = {keys, nodes, {0}, LM_BYTE_VALUES, LM_BYTE_VALUES};
  branch next = {LM_TRIE_ROOT, 0, 0, (uint32_t)count};
  bool ok = keep_room(&self, error) && place_children(&self, next, error);
  while (ok && self.branches.size != 0) {
    self.branches.size -= sizeof next;
    memcpy(&next, self.branches.data + self.branches.size, sizeof next);
    ok = place_children(&self, next, error);
  }
  lm_buffer_free(&self.branches);
  return ok;
}
