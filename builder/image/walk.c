#include "builder/image/walk.h"

// Of a part that is PARTS_AHEAD, the first lines are prefetched. SLOTS_OVER covers a line's offset.
enum { BATCH = 256, PARTS_AHEAD = 8, LINES_AHEAD = 16, SLOTS_OVER = 6 };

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

typedef struct listing {
  const lm_image *image;
  unsigned shortest;
  unsigned longest;
  uint32_t labels[LM_MAX_ORDER + 1]; // The context alone decides them.
  lm_take_successors take;
  void *context;
  size_t count;
  lm_successor batch[BATCH];
} listing;

// Takes the batch of bigrams up through the orders together, so that their cache misses overlap.
// One that meets only fillers ends with an `n` of 1.
static void lengthen(listing *work) {
  const lm_level *levels = work->image->levels;
  lm_successor *batch = work->batch;
  size_t count = work->count;
  lm_probe probes[BATCH];
  uint32_t live[BATCH];
  for (uint32_t index = 0; index < count; index++) {
    live[index] = index;
    probes[index].at = batch[index].at;
    batch[index].n = 2 - lm_level_is_filler(&levels[2], batch[index].at);
  }
  for (unsigned n = 3; n <= work->longest; n++) {
    const lm_level *level = &levels[n];
    for (size_t index = 0; index < count; index++) {
      uint32_t link = lm_level_read(&levels[n - 1], probes[index].at, levels[n - 1].link);
      probes[index] = lm_level_probe(level, link, work->labels[n]);
    }
    for (size_t index = 0; index < count; index++) {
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

static bool hand_over(listing *work, lm_error *error) {
  lengthen(work);
  size_t kept = 0;
  for (size_t index = 0; index < work->count; index++) {
    work->batch[kept] = work->batch[index];
    kept += work->batch[index].n >= work->shortest;
  }
  work->count = 0;
  return work->take(work->context, work->batch, kept, error);
}

// Tries each word of one part of a row of bigrams.
static bool list_part(listing *work, lm_split split, uint64_t part, uint64_t base,
                      lm_error *error) {
  const lm_level level = work->image->levels[2];
  uint64_t offsets =
      base == 0 ? 0 : ((work->image->vocabulary.count - 1 - part) >> split.shift) + 1;
  for (uint64_t offset = 0; offset < offsets;) {
    size_t count = work->count;
    for (; offset < offsets && count < BATCH; offset++) {
      lm_probe probe = lm_level_probe_base(&level, base, offset);
      work->batch[count].word = (uint32_t)(offset << split.shift | part);
      work->batch[count].at = probe.at;
      count += lm_level_hit(&level, probe);
    }
    work->count = count;
    if (count == BATCH && !hand_over(work, error)) {
      return false;
    }
  }
  return true;
}

static void prefetch_part(const lm_level *level, uint64_t at, uint64_t slots) {
  uint64_t bits = lm_min(slots * level->slot_bits, (uint64_t)8 * LM_CACHE_LINE * LINES_AHEAD);
  uint64_t end = lm_min(at + bits, level->slot_count * level->slot_bits);
  for (; at < end; at += (uint64_t)8 * LM_CACHE_LINE) {
    __builtin_prefetch(level->slots + at / 8);
  }
}

bool lm_image_successors(const lm_image *image, const uint32_t *words, size_t count,
                         unsigned shortest, lm_take_successors take, void *context,
                         lm_error *error) {
  listing work = {
      .image = image, .shortest = shortest, .longest = 2, .take = take, .context = context};
  uint64_t at[LM_MAX_ORDER + 1];
  unsigned possible = lm_image_walk(image, words, count, at) + 1;
  while (work.longest < possible && find_label(image, words + count - work.longest,
                                               work.longest + 1, &work.labels[work.longest + 1])) {
    work.longest++;
  }
  if (work.longest < shortest) {
    return true;
  }
  const lm_level *level = &image->levels[2];
  uint32_t link = image->unigrams[words[count - 1]].link;
  lm_split split = lm_level_split(level, link);
  uint64_t vocabulary_size = image->vocabulary.count;
  for (uint64_t part = 0; part <= split.mask && part < vocabulary_size; part++) {
    prefetch_part(level, lm_level_probe(level, link, part + PARTS_AHEAD).at,
                  (vocabulary_size >> split.shift) + SLOTS_OVER);
    uint64_t base = split.mask == 0 ? link : *lm_level_part(level, split, part);
    if (!list_part(&work, split, part, base, error)) {
      return false;
    }
  }
  return hand_over(&work, error);
}
