// The rules are a double array of 32-bit units. A unit holds its label in the low byte, a flag that
// a rule ends there, and the offset to its children, who are found by exclusive or. The child with
// label 0 of a flagged unit holds where the rule's text starts. Every index is checked.
#include "builder/text/piece_rules.h"

enum { RULE_ENDS = 1 << 8, WIDE_OFFSET = 1 << 9, OFFSET_SHIFT = 10, WIDE_SHIFT = 8 };
#define VALUE_FLAG (UINT32_C(1) << 31)

// A unit outside the array matches no label.
LM_INLINE uint32_t unit_at(const lm_piece_model *model, size_t index) {
  lm_span trie = model->file.rule_trie;
  return index < trie.size / sizeof(uint32_t) ? lm_load32(trie.data + index * sizeof(uint32_t))
                                              : UINT32_MAX;
}

LM_INLINE size_t offset_of(uint32_t unit) {
  return (size_t)(unit >> OFFSET_SHIFT) << (unit & WIDE_OFFSET ? WIDE_SHIFT : 0);
}

// Moves `*children` one level down and sets `*ends`, if some rule goes on with `byte`.
LM_INLINE bool step(const lm_piece_model *model, size_t *children, uint8_t byte, bool *ends) {
  uint32_t unit = unit_at(model, *children ^ byte);
  if ((unit & (VALUE_FLAG | UINT8_MAX)) != byte) {
    return false;
  }
  *children ^= byte ^ offset_of(unit);
  *ends = unit & RULE_ENDS;
  return true;
}

static lm_span rule_text(const lm_piece_model *model, size_t children) {
  lm_span texts = model->file.rule_texts;
  size_t start = lm_min(unit_at(model, children) & ~VALUE_FLAG, texts.size);
  size_t longest = lm_min(texts.size - start, LM_MAX_PIECE_BYTES);
  return (lm_span){texts.data + start, strnlen(texts.data + start, longest)};
}

// These return the length of the longest match at the start of `text`, or 0.
LM_INLINE size_t match_user_piece(const lm_piece_model *model, lm_span text) {
  const lm_trie_node *nodes = (const lm_trie_node *)model->user_trie.data;
  size_t longest = 0;
  uint32_t node = LM_TRIE_ROOT;
  for (size_t at = 0; at < text.size && lm_trie_step(nodes, &node, text.data[at]); at++) {
    longest = nodes[node].piece != LM_NO_PIECE ? at + 1 : longest;
  }
  return longest;
}

LM_INLINE size_t match_rule(const lm_piece_model *model, lm_span text, lm_span *replacement) {
  size_t longest = 0;
  size_t children = offset_of(unit_at(model, 0));
  size_t found = 0;
  bool ends;
  for (size_t at = 0; at < text.size && step(model, &children, (uint8_t)text.data[at], &ends);
       at++) {
    longest = ends ? at + 1 : longest;
    found = ends ? children : found;
  }
  if (longest != 0) {
    *replacement = rule_text(model, found);
  }
  return longest;
}

// Reads one user-defined piece, one rule's match or one character, and returns what it becomes.
static lm_span read_unit(const lm_piece_model *model, const char **at, const char *end) {
  lm_span text = {*at, lm_min((size_t)(end - *at), LM_MAX_PIECE_BYTES)};
  lm_span result = {*at, match_user_piece(model, text)};
  size_t matched = result.size != 0 ? result.size : match_rule(model, text, &result);
  if (matched != 0) {
    *at += matched;
    return result;
  }
  if (lm_read_character(at, end) == LM_REPLACEMENT_CHARACTER) {
    return (lm_span){"\xEF\xBF\xBD", 3};
  }
  return (lm_span){text.data, (size_t)(*at - text.data)};
}

size_t lm_rules_spell(const lm_piece_model *model, lm_span text, char *out) {
  size_t length = 0;
  for (size_t at = 0; at < text.size; length++) {
    if (text.size - at >= LM_BOUNDARY_BYTES && model->file.escape_spaces &&
        memcmp(text.data + at, LM_BOUNDARY, LM_BOUNDARY_BYTES) == 0) {
      out[length] = ' ';
      at += LM_BOUNDARY_BYTES;
    } else {
      out[length] = text.data[at++];
    }
  }
  return length;
}

static char *write_unit(const lm_piece_model *model, lm_rules_state *state, lm_span unit,
                        char *out) {
  const lm_piece_file *file = &model->file;
  if (!state->started) {
    if (file->remove_extra_spaces && unit.size == 1 && unit.data[0] == ' ') {
      return out;
    }
    *state = (lm_rules_state){true, file->remove_extra_spaces};
    if (file->add_space && !file->space_as_suffix) {
      *out++ = ' ';
    }
  }
  while (state->drops_space && unit.size != 0 && unit.data[0] == ' ') {
    unit = (lm_span){unit.data + 1, unit.size - 1};
  }
  if (unit.size != 0) {
    state->drops_space = file->remove_extra_spaces && unit.data[unit.size - 1] == ' ';
  }
  return out + lm_rules_spell(model, unit, out);
}

// Takes simple bytes from `*text` up to `stop`, where a byte can still be read.
static char *write_simple_bytes(const lm_piece_model *model, lm_rules_state *state,
                                const char **text, const char *stop, char *out) {
  // No simple byte has this value.
  const unsigned dropped = model->file.remove_extra_spaces ? ' ' : LM_NEEDS_RULES;
  unsigned drops_space = state->drops_space;
  const char *at = *text;
  for (; at < stop; at++) {
    unsigned byte = model->simple_bytes[(uint8_t)at[0]];
    if ((byte | (uint8_t)at[1]) >= LM_ASCII_LIMIT) {
      break;
    }
    *out = (char)byte;
    out += !(drops_space & (byte == dropped));
    drops_space = byte == dropped;
  }
  state->drops_space = drops_space;
  *text = at;
  return out;
}

size_t lm_rules_apply(const lm_piece_model *model, lm_rules_state *state, lm_span *text,
                      size_t wanted, char *out) {
  const char *at = text->data;
  const char *end = at + text->size;
  const char *stop = at + wanted;
  const char *full = out + wanted;
  char *next = out;
  while (at < stop && next < full) {
    next = write_unit(model, state, read_unit(model, &at, end), next);
    if (state->started && at < stop && next < full && lm_is_ascii(*at)) {
      size_t room = lm_min((size_t)(stop - 1 - at), (size_t)(full - next));
      next = write_simple_bytes(model, state, &at, at + room, next);
    }
  }
  *text = (lm_span){at, (size_t)(end - at)};
  return (size_t)(next - out);
}

// Whether a user-defined piece or a rule begins with these two bytes.
static bool begins_match(const lm_piece_model *model, uint8_t first, uint8_t second) {
  const lm_trie_node *nodes = (const lm_trie_node *)model->user_trie.data;
  uint32_t node = LM_TRIE_ROOT;
  size_t children = offset_of(unit_at(model, 0));
  bool ends;
  return (lm_trie_step(nodes, &node, (char)first) && lm_trie_step(nodes, &node, (char)second)) ||
         (step(model, &children, first, &ends) && step(model, &children, second, &ends));
}

void lm_rules_find_simple_bytes(lm_piece_model *model) {
  memset(model->simple_bytes, LM_NEEDS_RULES, sizeof model->simple_bytes);
  for (unsigned first = 0; first < LM_ASCII_LIMIT; first++) {
    const char byte = (char)first;
    const char *at = &byte;
    lm_span alone = read_unit(model, &at, at + 1);
    bool simple = alone.size == 1 && lm_is_ascii(alone.data[0]);
    for (unsigned second = 0; simple && second < LM_ASCII_LIMIT; second++) {
      simple = !begins_match(model, (uint8_t)first, (uint8_t)second);
    }
    if (simple) {
      model->simple_bytes[first] = (uint8_t)alone.data[0];
    }
  }
}
