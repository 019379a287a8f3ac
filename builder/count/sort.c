// Stable radix sorts, lowest digit first. A long array is sorted by all workers together, a chunk
// each; short segments are sorted side by side, each by one worker within its cache.
#include "builder/count/primitives.h"

#include "builder/base/memory.h"

enum {
  MAX_DIGIT_BITS = 11,
  MAX_BUCKETS = 1 << MAX_DIGIT_BITS,
  TINY_SEGMENT = 32,                 // Up to here, comparing all with all is fastest.
  LONG_SEGMENT = 4 * LM_COUNT_GRAIN, // Past this, all workers share a segment.
};

typedef struct digit {
  unsigned shift; // Within the pair.
  unsigned bits;
} digit;

// The lowest of the fewest equal digits that cover the key, each of at most `most_bits`.
static digit first_digit(unsigned key_bits, unsigned most_bits) {
  size_t bits = lm_max(key_bits, 1);
  return (digit){32, (unsigned)lm_pieces(bits, lm_pieces(bits, most_bits))};
}

LM_INLINE size_t bucket_of(uint64_t pair, digit place) {
  return (pair >> place.shift) & ((1U << place.bits) - 1);
}

static void count_digits(const uint64_t *from, size_t count, digit place, uint32_t *buckets) {
  memset(buckets, 0, sizeof *buckets << place.bits);
  for (size_t index = 0; index < count; index++) {
    buckets[bucket_of(from[index], place)]++;
  }
}

// Turns the counts of each chunk, MAX_BUCKETS apart, into where its pairs go.
LM_INLINE void sum_buckets(uint32_t *buckets, size_t chunks, digit place) {
  uint32_t total = 0;
  for (size_t bucket = 0; bucket < (size_t)1 << place.bits; bucket++) {
    for (size_t chunk = 0; chunk < chunks; chunk++) {
      uint32_t own = buckets[chunk * MAX_BUCKETS + bucket];
      buckets[chunk * MAX_BUCKETS + bucket] = total;
      total += own;
    }
  }
}

static void scatter(const uint64_t *from, size_t count, digit place, uint32_t *buckets,
                    uint64_t *to) {
  for (size_t index = 0; index < count; index++) {
    to[buckets[bucket_of(from[index], place)]++] = from[index];
  }
}

// --- One worker ---

static void sort_tiny(uint64_t *items, size_t count) {
  uint64_t copy[TINY_SEGMENT];
  uint32_t keys[TINY_SEGMENT];
  for (size_t index = 0; index < count; index++) {
    copy[index] = items[index];
    keys[index] = lm_pair_key(items[index]);
  }
  for (size_t index = 0; index < count; index++) {
    uint32_t rank = 0;
    for (size_t other = 0; other < count; other++) {
      rank += keys[other] < keys[index] + (uint64_t)(other < index);
    }
    items[rank] = copy[index];
  }
}

static void sort_alone(uint64_t *items, uint64_t *scratch, size_t count, unsigned key_bits) {
  uint32_t buckets[MAX_BUCKETS];
  uint64_t *from = items;
  uint64_t *to = scratch;
  digit place = first_digit(key_bits, (unsigned)lm_min(lm_bit_width(count), MAX_DIGIT_BITS));
  for (; place.shift < 32 + key_bits; place.shift += place.bits) {
    count_digits(from, count, place, buckets);
    sum_buckets(buckets, 1, place);
    scatter(from, count, place, buckets, to);
    to = from;
    from = from == items ? scratch : items;
  }
  if (from != items) {
    memcpy(items, from, count * sizeof *items);
  }
}

// --- All workers ---

typedef struct radix_pass {
  uint64_t *from;
  uint64_t *to;
  size_t chunk_size;
  digit place;
  uint32_t *buckets; // MAX_BUCKETS for each chunk.
} radix_pass;

static uint32_t *chunk_buckets(const radix_pass *pass, size_t begin) {
  return pass->buckets + begin / pass->chunk_size * MAX_BUCKETS;
}

static bool count_chunk(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  (void)worker;
  (void)error;
  const radix_pass *pass = context;
  count_digits(pass->from + begin, end - begin, pass->place, chunk_buckets(pass, begin));
  return true;
}

static bool move_chunk(void *context, size_t begin, size_t end, unsigned worker, lm_error *error) {
  (void)worker;
  (void)error;
  const radix_pass *pass = context;
  scatter(pass->from + begin, end - begin, pass->place, chunk_buckets(pass, begin), pass->to);
  return true;
}

static void copy_range(void *context, size_t begin, size_t end) {
  const radix_pass *pass = context;
  memcpy(pass->to + begin, pass->from + begin, (end - begin) * sizeof *pass->to);
}

bool lm_radix_sort(lm_task *task, const lm_pairs *pairs, lm_error *error) {
  enum { MOST_CHUNKS = 1024 }; // Keeps the serial sum of the buckets short.
  size_t chunk_size = lm_max(LM_COUNT_GRAIN, lm_pieces(pairs->count, MOST_CHUNKS));
  size_t chunks = lm_pieces(pairs->count, chunk_size);
  radix_pass pass = {pairs->items, pairs->scratch, chunk_size,
                     first_digit(pairs->key_bits, MAX_DIGIT_BITS),
                     lm_allocate(chunks * MAX_BUCKETS, sizeof *pass.buckets, error)};
  bool done = pass.buckets != NULL;
  for (; done && pass.place.shift < 32 + pairs->key_bits; pass.place.shift += pass.place.bits) {
    done = lm_parallel_ranges(task, pairs->count, chunk_size, count_chunk, &pass, error);
    sum_buckets(pass.buckets, chunks, pass.place);
    done = done && lm_parallel_ranges(task, pairs->count, chunk_size, move_chunk, &pass, error);
    pass.to = pass.from;
    pass.from = pass.from == pairs->items ? pairs->scratch : pairs->items;
  }
  lm_free(pass.buckets);
  return done &&
         (pass.from == pairs->items || lm_for_ranges(task, pairs->count, copy_range, &pass, error));
}

// --- Segments ---

typedef struct segment {
  size_t begin;
  size_t count;
} segment;

typedef struct segmented_sort {
  const lm_pairs *pairs;
  const uint8_t *shared;
  unsigned depth;
  segment *long_segments; // For each range, the one that starts in it, if any.
} segmented_sort;

// Sorts the segments that start in the range, and notes a long one for later.
static void sort_segments(void *context, size_t begin, size_t end) {
  const segmented_sort *self = context;
  const lm_pairs *pairs = self->pairs;
  const uint8_t *shared = self->shared;
  unsigned depth = self->depth;
  size_t start = begin;
  while (start > 0 && start < end && shared[start] >= depth) {
    start++;
  }
  // Segments are in different places, but the first one's scratch is still in the cache.
  uint64_t *scratch = pairs->scratch + start;
  for (size_t stop = 0; start < end; start = stop) {
    stop = start + 1;
    while (stop < pairs->count && shared[stop] >= depth) {
      stop++;
    }
    size_t count = stop - start;
    if (count > LONG_SEGMENT) {
      self->long_segments[begin / LM_COUNT_GRAIN] = (segment){start, count};
    } else if (count > TINY_SEGMENT) {
      sort_alone(pairs->items + start, scratch, count, pairs->key_bits);
    } else if (count > 1) {
      sort_tiny(pairs->items + start, count);
    }
  }
}

bool lm_segmented_sort(lm_task *task, const lm_pairs *pairs, const uint8_t *shared, unsigned depth,
                       lm_error *error) {
  size_t ranges = lm_pieces(pairs->count, LM_COUNT_GRAIN);
  segmented_sort self = {pairs, shared, depth, lm_allocate(ranges, sizeof(segment), error)};
  bool done =
      self.long_segments != NULL && lm_for_ranges(task, pairs->count, sort_segments, &self, error);
  for (size_t range = 0; done && range < ranges; range++) {
    segment found = self.long_segments[range];
    lm_pairs part = {pairs->items + found.begin, pairs->scratch, found.count, pairs->key_bits};
    done = found.count == 0 || lm_radix_sort(task, &part, error);
  }
  lm_free(self.long_segments);
  return done;
}
