#include "builder/image/walk.h"

enum { BATCH = 256, PARTS_AHEAD = 4, LINES_AHEAD = 8 };

static bool step(const lm_level *level, uint32_t link, uint32_t label, uint64_t *at) {
  lm_probe probe = lm_level_probe(level, link, label);
  *at = probe.at;
  return link != 0 && lm_level_hit(level, probe);
}

static bool step_up(const lm_image *image, unsigned n, uint32_t label, uint64_t *at) {
  const lm_level *parents = &image->levels[n - 1];
  return step(&image->levels[n], lm_level_read(parents, *at, parents->link), label, at);
}

static bool find_bigram(const lm_image *image, const uint32_t *words, uint64_t *at) {
  return step(&image->levels[2], image->unigrams[words[0]].link, words[1], at);
}

// The label of an n-gram of order 3 or more that begins at `words`. It reads all but the last word,
// and fails if they cannot begin any node.
static bool find_label(const lm_image *image, const uint32_t *words, unsigned n, uint32_t *label) {
  unsigned ranked = lm_label_order(image->remap, n);
  uint64_t at = 0;
  *label = words[0];
  if (ranked >= 2) {
    if (!find_bigram(image, words, &at)) {
      return false;
    }
    *label = lm_level_read(&image->levels[2], at, image->levels[2].rank);
  }
  if (ranked == 3) {
    if (!find_bigram(image, words + 1, &at) || !step_up(image, 3, *label, &at)) {
      return false;
    }
    *label = lm_level_read(&image->levels[3], at, image->levels[3].rank);
  }
  return true;
}

unsigned lm_image_walk(const lm_image *image, const uint32_t *words, size_t count,
                       uint64_t at[LM_MAX_ORDER + 1]) {
  unsigned longest = (unsigned)lm_min(count, image->order);
  if (longest < 2 || !find_bigram(image, words + count - 2, &at[2])) {
    return (unsigned)lm_min(count, 1);
  }
  for (unsigned n = 3; n <= longest; n++) {
    uint32_t label = 0;
    at[n] = at[n - 1];
    if (!find_label(image, words + count - n, n, &label) || !step_up(image, n, label, &at[n])) {
      return n - 1;
    }
  }
  return longest;
}

// Lists every bigram, fillers too, in the row of `link`.
static bool list_bigrams(const lm_image *image, uint32_t link, lm_buffer *successors,
                         lm_error *error) {
  const lm_level *level = &image->levels[2];
  lm_split split = lm_level_split(level, link);
  uint64_t words = link == 0 ? 0 : image->vocabulary.count;
  for (uint64_t part = 0; part <= split.mask && part < words; part++) {
    uint64_t ahead = lm_level_probe(level, link, part + PARTS_AHEAD).at;
    for (uint64_t line = 0; line < LINES_AHEAD; line++) {
      __builtin_prefetch(
          level->slots +
          lm_min(ahead + line * 8 * LM_CACHE_LINE, level->slot_count * level->slot_bits) / 8);
    }
    uint64_t base = split.mask == 0 ? link : *lm_level_part(level, split, part);
    for (uint64_t word = part; base != 0 && word < words; word += split.mask + 1) {
      lm_probe probe = lm_level_probe_base(level, base, word >> split.shift);
      if (lm_level_hit(level, probe) &&
          !lm_buffer_append(successors, &(lm_successor){(uint32_t)word, 2, probe.at},
                            sizeof(lm_successor), error)) {
        return false;
      }
    }
  }
  return true;
}

// Takes a batch of bigrams up through the orders together, so that their cache misses overlap.
// One that meets only fillers ends with an `n` of 1.
static void lengthen(const lm_image *image, const uint32_t *labels, unsigned longest,
                     lm_successor *batch, size_t count) {
  lm_probe probes[BATCH];
  uint32_t live[BATCH];
  for (uint32_t index = 0; index < count; index++) {
    live[index] = index;
    probes[index].at = batch[index].at;
    batch[index].n -= lm_level_is_filler(&image->levels[2], batch[index].at);
  }
  for (unsigned n = 3; n <= longest; n++) {
    const lm_level *parents = &image->levels[n - 1];
    const lm_level *level = &image->levels[n];
    for (size_t index = 0; index < count; index++) {
      uint32_t link = lm_level_read(parents, probes[index].at, parents->link);
      probes[index] = lm_level_probe(level, link, labels[n]);
      lm_level_prefetch(level, probes[index].at);
    }
    size_t kept = 0;
    for (size_t index = 0; index < count; index++) {
      if (lm_level_hit(level, probes[index])) {
        if (!lm_level_is_filler(level, probes[index].at)) {
          batch[live[index]].n = n;
          batch[live[index]].at = probes[index].at;
        }
        live[kept] = live[index];
        probes[kept++] = probes[index];
      }
    }
    count = kept;
  }
}

bool lm_image_successors(const lm_image *image, const uint32_t *context, size_t count,
                         unsigned shortest, lm_buffer *successors, lm_error *error) {
  successors->size = 0;
  uint64_t at[LM_MAX_ORDER + 1];
  uint32_t labels[LM_MAX_ORDER + 1];
  unsigned possible = lm_image_walk(image, context, count, at) + 1;
  unsigned longest = 2;
  while (longest < possible &&
         find_label(image, context + count - longest, longest + 1, &labels[longest + 1])) {
    longest++;
  }
  if (longest < shortest) {
    return true;
  }
  if (!list_bigrams(image, image->unigrams[context[count - 1]].link, successors, error)) {
    return false;
  }
  lm_successor *all = (lm_successor *)successors->data;
  size_t total = successors->size / sizeof *all;
  for (size_t begin = 0; begin < total; begin += BATCH) {
    lengthen(image, labels, longest, all + begin, lm_min(BATCH, total - begin));
  }
  size_t kept = 0;
  for (size_t index = 0; index < total; index++) {
    all[kept] = all[index];
    kept += all[index].n >= shortest;
  }
  successors->size = kept * sizeof *all;
  return true;
}
