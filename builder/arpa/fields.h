// Finds lines and their fields, 64 bytes at a time. Fields are parted by spaces, tabs and CRs;
// every other byte but LF belongs to one. Text must have LM_LINES_PADDING readable bytes after it.
#ifndef LM_ARPA_FIELDS_H
#define LM_ARPA_FIELDS_H

#include "builder/base/basics.h"
#include "builder/base/cpu.h"

#if LM_HAVE_AVX2
#include <immintrin.h>
#endif

enum {
  LM_WINDOW_BYTES = 64,
  LM_MAX_FIELDS = LM_MAX_ORDER + 2,
  LM_EDGE_BURST = 8, // Edges are stored so many at a time, to spare branches.
};

// A bit for each byte of a window.
typedef struct lm_window {
  uint64_t feeds;
  uint64_t blanks; // With the feeds.
} lm_window;

// Hot loops take one of the two functions below, and are compiled once for each.
typedef lm_window (*lm_classify)(const char *text);

LM_INLINE bool lm_is_blank(char byte) {
  return byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
}

// Sixteen bytes, which the compiler maps to the vectors that every 64-bit processor has.
typedef signed char lm_lanes __attribute__((vector_size(16)));

LM_INLINE uint64_t lm_lane_bits(lm_lanes lanes) {
  const uint64_t lowest = UINT64_C(0x0101010101010101);
  const uint64_t gather = UINT64_C(0x0102040810204080);
  uint64_t halves[2];
  memcpy(halves, &lanes, sizeof halves);
  return (halves[0] & lowest) * gather >> 56 | (halves[1] & lowest) * gather >> 56 << 8;
}

static inline lm_window lm_classify_portable(const char *text) {
  lm_window window = {0, 0};
  for (size_t offset = 0; offset < LM_WINDOW_BYTES; offset += sizeof(lm_lanes)) {
    lm_lanes bytes;
    memcpy(&bytes, text + offset, sizeof bytes);
    lm_lanes feeds = bytes == '\n';
    window.feeds |= lm_lane_bits(feeds) << offset;
    window.blanks |= lm_lane_bits(feeds | (bytes == ' ') | (bytes == '\t') | (bytes == '\r'))
                     << offset;
  }
  return window;
}

#if LM_HAVE_AVX2
LM_TARGET_AVX2 static inline lm_window lm_classify_avx2(const char *text) {
  // The four blanks differ in their low four bits, so each is the entry that it picks here.
  const __m256i blanks = _mm256_broadcastsi128_si256(
      _mm_setr_epi8(' ', 0, 0, 0, 0, 0, 0, 0, 0, '\t', '\n', 0, 0, '\r', 0, 0));
  lm_window window = {0, 0};
#pragma GCC unroll 2
  for (size_t offset = 0; offset < LM_WINDOW_BYTES; offset += sizeof(__m256i)) {
    __m256i bytes = _mm256_loadu_si256((const __m256i *)(text + offset));
    __m256i is_feed = _mm256_cmpeq_epi8(bytes, _mm256_set1_epi8('\n'));
    __m256i is_blank = _mm256_cmpeq_epi8(bytes, _mm256_shuffle_epi8(blanks, bytes));
    window.feeds |= (uint64_t)(uint32_t)_mm256_movemask_epi8(is_feed) << offset;
    window.blanks |= (uint64_t)(uint32_t)_mm256_movemask_epi8(is_blank) << offset;
  }
  return window;
}
#endif

typedef struct lm_fields {
  const char *line;
  size_t count; // Of all fields. Only the first LM_MAX_FIELDS can be read.
  uint32_t edges[2 * LM_MAX_FIELDS + LM_WINDOW_BYTES + LM_EDGE_BURST]; // Starts and ends in turn.
} lm_fields;

LM_INLINE lm_span lm_field_at(const lm_fields *fields, size_t index) {
  const uint32_t *edges = &fields->edges[2 * index];
  return (lm_span){fields->line + edges[0], edges[1] - edges[0]};
}

// Stores the places of the lowest LM_EDGE_BURST bits, or rubbish for those that `bits` lacks, and
// returns the other bits.
LM_INLINE uint64_t lm_store_edges(uint32_t *edges, uint32_t offset, uint64_t bits) {
#pragma GCC unroll 8
  for (size_t index = 0; index < LM_EDGE_BURST; index++) {
    edges[index] = offset + (uint32_t)__builtin_ctzll(bits | UINT64_C(1) << (LM_WINDOW_BYTES - 1));
    bits &= bits - 1;
  }
  return bits;
}

// Splits the line at `line`, and returns the start of the next.
LM_INLINE const char *lm_fields_split(lm_fields *fields, const char *line, lm_classify classify) {
  size_t count = 0;
  uint64_t in_field = 0;
  for (uint32_t offset = 0;; offset += LM_WINDOW_BYTES) {
    lm_window window = classify(line + offset);
    uint64_t filled = ~window.blanks & (window.feeds ^ (window.feeds - 1));
    uint64_t bits = filled ^ (filled << 1 | in_field);
    uint32_t *edges = &fields->edges[lm_min(count, 2 * (size_t)LM_MAX_FIELDS)];
    count += (size_t)__builtin_popcountll(bits);
    do {
      bits = lm_store_edges(edges, offset, bits);
      edges += LM_EDGE_BURST;
    } while (bits != 0);
    if (window.feeds != 0) {
      fields->line = line;
      fields->count = count / 2;
      return line + offset + __builtin_ctzll(window.feeds) + 1;
    }
    in_field = filled >> (LM_WINDOW_BYTES - 1);
  }
}

#endif
