#include "builder/text/piece_search.h"

#include <float.h>
#include <math.h>

// A stretch ends before a space if it can, and once it is this long, wherever it can.
enum { LONG_STRETCH = 256, FRESH_NODES = 32 };

typedef struct search {
  const lm_piece_model *model;
  lm_span text;
  lm_lattice_node *nodes;
  size_t cleared; // How many nodes are ready for use.
  size_t reached; // The furthest place that a path has got to.
} search;

// Judged by the first byte alone, as SentencePiece does.
LM_INLINE size_t character_length(char first) {
  static const uint8_t lengths[16] = {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3, 4};
  return lengths[(uint8_t)first >> 4];
}

LM_INLINE void offer(search *self, size_t start, size_t stop, uint32_t piece, double score) {
  while (LM_UNLIKELY(stop >= self->cleared)) {
    memset(self->nodes + self->cleared, 0, FRESH_NODES * sizeof *self->nodes);
    self->cleared += FRESH_NODES;
  }
  lm_lattice_node *node = &self->nodes[stop];
  if (node->length == 0 || score > node->score) {
    *node = (lm_lattice_node){(float)score, node->length == 0 ? -INFINITY : node->score, piece,
                              (uint32_t)(stop - start)};
  } else {
    node->runner_up = (float)score > node->runner_up ? (float)score : node->runner_up;
  }
  self->reached = lm_max(self->reached, stop);
}

// Offers every piece that begins at `start`, where a character lasts until `next`. Returns false if
// the text ended while a longer piece was still possible.
LM_INLINE bool extend_paths(search *self, size_t start, size_t next) {
  const lm_piece_model *model = self->model;
  const lm_trie_node *trie = (const lm_trie_node *)model->trie.data;
  const float before = self->nodes[start].score;
  bool known = false;
  uint32_t node = LM_TRIE_ROOT;
  size_t stop = start;
  while (stop < self->text.size && lm_trie_step(trie, &node, self->text.data[stop])) {
    stop++;
    uint32_t piece = trie[node].piece;
    if (piece != LM_NO_PIECE) {
      float score = trie[node].score;
      offer(self, start, stop, piece,
            (LM_UNLIKELY(isnan(score)) ? model->pieces[piece].score : score) + before);
      known |= stop == next;
    }
  }
  if (!known) {
    offer(self, start, next, LM_NO_PIECE, model->unknown_score + before);
  }
  return stop < self->text.size;
}

// Moves each piece of the best path from the node where it ends to the node where it starts.
static lm_stretch turn_path(lm_lattice_node *nodes, size_t length) {
  lm_stretch stretch = {length, nodes[length].score, INFINITY};
  lm_lattice_node last = nodes[length];
  for (size_t at = length; at != 0;) {
    float margin = last.score - last.runner_up;
    stretch.margin = margin < stretch.margin ? margin : stretch.margin;
    at -= last.length;
    lm_lattice_node earlier = nodes[at];
    nodes[at] = last;
    last = earlier;
  }
  return stretch;
}

bool lm_search_stretch(const lm_piece_model *model, lm_span text, bool whole, float score,
                       lm_buffer *lattice, lm_stretch *stretch, lm_error *error) {
  size_t room = (text.size + 1 + FRESH_NODES) * sizeof(lm_lattice_node);
  if (room > lattice->capacity && !lm_buffer_reserve(lattice, room, error)) {
    return false;
  }
  search self = {model, text, (lm_lattice_node *)lattice->data, FRESH_NODES, 0};
  memset(self.nodes, 0, FRESH_NODES * sizeof *self.nodes);
  self.nodes[0].score = score;
  size_t at = 0;
  do {
    size_t next = lm_min(at + character_length(text.data[at]), text.size);
    if (!extend_paths(&self, at, next) && !whole) {
      *stretch = (lm_stretch){0, score, 0};
      return true;
    }
    at = next;
  } while (at < text.size && (self.reached > at || (text.data[at] != ' ' && at < LONG_STRETCH)));
  *stretch = turn_path(self.nodes, at);
  return true;
}

// A path has at most `length` sums, each rounded by at most half of FLT_EPSILON times its
// magnitude. The margin must cover that for two paths, both when it was measured and when it is
// used.
float lm_stretch_reach(const lm_piece_model *model, const lm_stretch *stretch, float score) {
  double steps = (double)stretch->length + 1;
  double rise = steps * model->largest_score;
  return (float)(stretch->margin / (steps * FLT_EPSILON) - fabsf(score) - 2 * rise);
}
