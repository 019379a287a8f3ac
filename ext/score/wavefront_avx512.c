// The wavefront, sixteen positions at a time. Positions stay in their lanes, and masks say which
// are still walking. An idle lane reads the free slot that ends each array.
#include "ext/score/wavefront.h"

#if LM_HAVE_AVX2
#include <immintrin.h>

#define WIDE LM_TARGET_AVX512 LM_INLINE

enum {
  LANES = 16,
  GROUPS = LM_BLOCK_SIZE / LANES,
  UNIGRAM_NUMBERS = sizeof(lm_unigram) / sizeof(uint32_t),
  SHORT_GROUPS = 6,
  HOT_WORDS = 1 << 13, // Their unigrams are likely in the cache.
};

typedef __m512i lanes;

// The state of one order's probes.
typedef struct front {
  __mmask16 live[GROUPS];
  lanes slots[GROUPS];  // Links, until they are aimed.
  lanes checks[GROUPS]; // Labels, likewise.
} front;

typedef struct wave {
  size_t groups;
  front fronts[2];
  // The back-off fields of the order below, each in the lane of the position that it applies to.
  __mmask16 backs_off[GROUPS];
  lanes backoffs[GROUPS];
  // The labels by position: word ids or bigram ranks, and trigram ranks.
  _Alignas(lanes) uint32_t labels[2][LM_MAX_ORDER + LM_BLOCK_SIZE];
  uint32_t wanted[LM_BLOCK_SIZE + LANES]; // What to prefetch.
} wave;

// Some bits of sixteen slots, in the 64-bit halves of the even and of the odd lanes.
typedef struct window {
  lanes even;
  lanes odd;
  uint32_t offset;
} window;

WIDE lanes all(uint64_t value) {
  return _mm512_set1_epi32((int)(uint32_t)value);
}

// Moves each lane to the next position, with the last lane of `before` in the first.
WIDE lanes shift_in(lanes now, lanes before) {
  return _mm512_alignr_epi32(now, before, LANES - 1);
}

WIDE __mmask16 shift_mask_in(unsigned now, unsigned before) {
  return (__mmask16)(now << 1 | before >> (LANES - 1));
}

WIDE lanes gather(const void *numbers, __mmask16 mask, lanes index, lanes otherwise) {
  return _mm512_mask_i32gather_epi32(otherwise, mask, index, numbers, sizeof(uint32_t));
}

WIDE lanes gather_bits(const lm_level *level, lanes slots, uint32_t offset) {
  lanes bit =
      _mm512_add_epi64(_mm512_mul_epu32(slots, _mm512_set1_epi64((int64_t)level->slot_bits)),
                       _mm512_set1_epi64(offset));
  lanes bytes = _mm512_i64gather_epi64(_mm512_srli_epi64(bit, 3), level->slots, 1);
  return _mm512_srlv_epi64(bytes, _mm512_and_si512(bit, _mm512_set1_epi64(7)));
}

WIDE window open_window(const lm_level *level, lanes slots, uint32_t offset) {
  return (window){gather_bits(level, slots, offset),
                  gather_bits(level, _mm512_srli_epi64(slots, 32), offset), offset};
}

// Reads a field that starts in or after `bits`, and moves the window on if it must.
WIDE lanes read_field(const lm_level *level, lanes slots, window *bits, lm_field field) {
  if (field.offset - bits->offset + (unsigned)__builtin_popcount(field.mask) > LM_LOAD_BITS) {
    *bits = open_window(level, slots, field.load);
  }
  lanes shift = _mm512_set1_epi64(field.offset - bits->offset);
  lanes both = _mm512_mask_shuffle_epi32(_mm512_srlv_epi64(bits->even, shift), 0xAAAA,
                                         _mm512_srlv_epi64(bits->odd, shift), _MM_PERM_CCAA);
  return _mm512_and_si512(both, all(field.mask));
}

WIDE lanes decode(const lm_value_field *value, __mmask16 mask, lanes code) {
  lanes index = _mm512_srlv_epi32(code, all(value->raw_bits));
  uint32_t last = value->field.mask >> value->raw_bits;
  lanes high;
  if (last < 2 * LANES) {
    uint32_t entries = _bzhi_u32(UINT32_MAX, last + 1);
    high = _mm512_permutex2var_epi32(
        _mm512_maskz_loadu_epi32((__mmask16)entries, value->table), index,
        _mm512_maskz_loadu_epi32((__mmask16)(entries >> LANES), value->table + LANES));
  } else {
    high = gather(value->table, mask, index, _mm512_setzero_si512());
  }
  return _mm512_or_si512(high, _mm512_and_si512(code, all(value->raw_mask)));
}

typedef struct doubles {
  __m512d low;
  __m512d high;
} doubles;

WIDE doubles widen(lanes floats) {
  return (doubles){_mm512_cvtps_pd((__m256)_mm512_castsi512_si256(floats)),
                   _mm512_cvtps_pd((__m256)_mm512_extracti64x4_epi64(floats, 1))};
}

WIDE doubles load_doubles(const double *from) {
  return (doubles){_mm512_loadu_pd(from), _mm512_loadu_pd(from + LANES / 2)};
}

WIDE void store_doubles(double *to, doubles values) {
  _mm512_storeu_pd(to, values.low);
  _mm512_storeu_pd(to + LANES / 2, values.high);
}

WIDE doubles add(doubles sum, __mmask16 mask, lanes floats) {
  doubles more = widen(floats);
  return (doubles){_mm512_mask_add_pd(sum.low, (__mmask8)mask, sum.low, more.low),
                   _mm512_mask_add_pd(sum.high, (__mmask8)(mask >> 8), sum.high, more.high)};
}

WIDE doubles replace(doubles sum, __mmask16 mask, lanes floats) {
  doubles others = widen(floats);
  return (doubles){_mm512_mask_mov_pd(sum.low, (__mmask8)mask, others.low),
                   _mm512_mask_mov_pd(sum.high, (__mmask8)(mask >> 8), others.high)};
}

WIDE size_t want(wave *work, size_t count, __mmask16 mask, lanes numbers) {
  _mm512_storeu_si512(work->wanted + count, _mm512_maskz_compress_epi32(mask, numbers));
  return count + (size_t)__builtin_popcount(mask);
}

// lm_level_split and lm_level_part.
typedef struct parts {
  __mmask16 is_split;
  lanes entries;
  lanes shifts;
} parts;

WIDE parts find_parts(const lm_level *level, __mmask16 live, lanes links, lanes labels) {
  __mmask16 is_split = _mm512_mask_cmpgt_epu32_mask(live, links, all(level->limit));
  lanes code = _mm512_sub_epi32(links, all(level->limit));
  lanes less = _mm512_sub_epi32(code, all(1));
  lanes mask = _mm512_maskz_xor_epi32(is_split, code, less);
  lanes entries = _mm512_or_si512(_mm512_and_si512(code, less), _mm512_and_si512(labels, mask));
  return (parts){is_split, _mm512_min_epu32(entries, all(level->directory_count)),
                 _mm512_sub_epi32(all(32), _mm512_lzcnt_epi32(mask))};
}

WIDE void prefetch_parts(const lm_level *level, wave *work, const front *next) {
  size_t count = 0;
  for (size_t group = 0; group < work->groups; group++) {
    parts found = find_parts(level, next->live[group], next->slots[group], next->checks[group]);
    count = want(work, count, found.is_split, found.entries);
  }
  for (size_t index = 0; index < count; index++) {
    __builtin_prefetch(&level->directory[work->wanted[index]]);
  }
}

// Turns links and labels into slots and checks, and prefetches the slots. Returns how many.
WIDE size_t aim(const lm_level *level, wave *work, front *next) {
  size_t count = 0;
  for (size_t group = 0; group < work->groups; group++) {
    __mmask16 live = next->live[group];
    lanes bases = next->slots[group];
    lanes offsets = next->checks[group];
    if (level->directory_count > 0) {
      parts found = find_parts(level, live, bases, offsets);
      if (found.is_split != 0) {
        bases = gather(level->directory, found.is_split, found.entries, bases);
        offsets = _mm512_srlv_epi32(offsets, found.shifts);
      }
    }
    lanes slots = _mm512_sub_epi32(_mm512_add_epi32(bases, offsets), all(level->bias));
    slots = _mm512_mask_min_epu32(all(level->slot_count), live, slots, all(level->slot_count));
    next->slots[group] = slots;
    next->checks[group] = _mm512_add_epi32(offsets, all(1));
    count = want(work, count, live, slots);
  }
#pragma GCC unroll 4
  for (size_t index = 0; index < count; index++) {
    lm_level_prefetch(level, work->wanted[index] * level->slot_bits);
  }
  return count;
}

WIDE __mmask16 in_block(const lm_block *block, size_t group) {
  return (__mmask16)_bzhi_u32(UINT16_MAX, (unsigned)lm_min(block->count - group * LANES, LANES));
}

WIDE lanes load_words(const lm_block *block, size_t group) {
  return _mm512_maskz_loadu_epi32(in_block(block, group), block->words + group * LANES);
}

WIDE lanes unigram_index(lanes words) {
  return _mm512_mullo_epi32(words, all(UNIGRAM_NUMBERS));
}

// Sets the links and labels of the bigrams whose older word has an id below `id_limit`.
WIDE void start_bigrams(const lm_image *image, const lm_block *block, uint32_t id_limit,
                        wave *work) {
  front *next = &work->fronts[0];
  lanes before = _mm512_setzero_si512();
  for (size_t group = 0; group < work->groups; group++) {
    lanes words = load_words(block, group);
    lanes links = gather(&image->unigrams->link, _mm512_cmplt_epu32_mask(words, all(id_limit)),
                         unigram_index(words), _mm512_setzero_si512());
    __m128i opens = _mm_loadu_si128((const __m128i *)(block->opens + group * LANES));
    __mmask16 follows = _mm_mask_testn_epi8_mask(in_block(block, group), opens, opens);
    next->slots[group] = shift_in(links, before);
    next->checks[group] = words;
    next->live[group] =
        _mm512_mask_test_epi32_mask(follows, next->slots[group], next->slots[group]);
    before = links;
  }
}

WIDE void read_unigrams(const lm_image *image, lm_block *block, wave *work) {
  lanes before = _mm512_setzero_si512();
  for (size_t group = 0; group < work->groups; group++) {
    lanes words = load_words(block, group);
    lanes index = unigram_index(words);
    lanes even = _mm512_i64gather_epi64(_mm512_maskz_mov_epi32(0x5555, index), image->unigrams,
                                        sizeof(float));
    lanes odd =
        _mm512_i64gather_epi64(_mm512_srli_epi64(index, 32), image->unigrams, sizeof(float));
    lanes logprobs = _mm512_mask_shuffle_epi32(even, 0xAAAA, odd, _MM_PERM_CCAA);
    lanes backoffs = _mm512_mask_shuffle_epi32(odd, 0x5555, even, _MM_PERM_DDBB);
    store_doubles(block->logprobs + group * LANES,
                  add(widen(logprobs), UINT16_MAX, shift_in(backoffs, before)));
    _mm_storeu_si128((__m128i *)(block->matched + group * LANES), _mm_set1_epi8(1));
    _mm512_store_si512(work->labels[0] + LM_MAX_ORDER + group * LANES, words);
    work->backs_off[group] = 0;
    before = backoffs;
  }
}

// Keeps the lanes whose slots hold their n-grams. A position goes on if its node has children and
// the position before it got as far: that n-gram is the context of the next.
WIDE void check_and_follow(const lm_image *image, unsigned n, wave *work, front *now, front *next) {
  const lm_level *level = &image->levels[n];
  unsigned ranked = lm_label_order(image->remap, n + 1);
  uint32_t *labels = work->labels[ranked == 3] + LM_MAX_ORDER;
  for (size_t group = 0, before = 0; group < work->groups; before = now->live[group++]) {
    next->live[group] = 0;
    if (now->live[group] == 0) {
      continue;
    }
    lanes slots = now->slots[group];
    window bits = open_window(level, slots, 0);
    lanes checks = read_field(level, slots, &bits, level->check);
    __mmask16 hits = _mm512_mask_cmpeq_epi32_mask(now->live[group], checks, now->checks[group]);
    lanes links = read_field(level, slots, &bits, level->link);
    if (ranked == n) {
      _mm512_store_si512(labels + group * LANES, read_field(level, slots, &bits, level->rank));
    }
    now->live[group] = hits;
    next->live[group] =
        _mm512_mask_test_epi32_mask(hits & shift_mask_in(hits, (unsigned)before), links, links);
    next->slots[group] = links;
    next->checks[group] = _mm512_loadu_si512(labels + group * LANES - (n + 1 - ranked));
  }
}

WIDE void check_top(const lm_level *level, const wave *work, front *now, lanes *codes) {
  for (size_t group = 0; group < work->groups; group++) {
    if (now->live[group] != 0) {
      window bits = open_window(level, now->slots[group], 0);
      lanes checks = read_field(level, now->slots[group], &bits, level->check);
      now->live[group] = _mm512_mask_cmpeq_epi32_mask(now->live[group], checks, now->checks[group]);
      codes[group] = read_field(level, now->slots[group], &bits, level->logprob.field);
    }
  }
}

// A match replaces all that a position has gathered. The others back off, if their context was
// found in the order below.
WIDE void settle(const lm_level *level, unsigned n, size_t group, __mmask16 hits, lanes codes,
                 const wave *work, lm_block *block) {
  doubles sum = load_doubles(block->logprobs + group * LANES);
  if (hits != 0) {
    lanes logprobs = decode(&level->logprob, hits, codes);
    hits = _mm512_mask_cmpneq_epi32_mask(hits, logprobs, all(LM_FILLER));
    sum = replace(sum, hits, logprobs);
    _mm_mask_storeu_epi8(block->matched + group * LANES, hits, _mm_set1_epi8((char)n));
  }
  __mmask16 backs_off = work->backs_off[group] & ~hits;
  if (backs_off != 0) {
    sum = add(sum, backs_off, decode(&level[-1].backoff, backs_off, work->backoffs[group]));
  }
  store_doubles(block->logprobs + group * LANES, sum);
}

WIDE void read_values(const lm_level *level, unsigned n, wave *work, const front *now,
                      lm_block *block) {
  lanes before = _mm512_setzero_si512();
  for (size_t group = 0, hits_before = 0; group < work->groups; hits_before = now->live[group++]) {
    __mmask16 hits = now->live[group];
    lanes logprobs = _mm512_setzero_si512();
    lanes backoffs = _mm512_setzero_si512();
    if (hits != 0) {
      window bits = open_window(level, now->slots[group], level->logprob.field.load);
      logprobs = read_field(level, now->slots[group], &bits, level->logprob.field);
      backoffs = read_field(level, now->slots[group], &bits, level->backoff.field);
    }
    settle(level, n, group, hits, logprobs, work, block);
    work->backs_off[group] = shift_mask_in(hits, (unsigned)hits_before);
    work->backoffs[group] = shift_in(backoffs, before);
    before = backoffs;
  }
}

LM_TARGET_AVX512 void lm_wavefront_avx512(const lm_engine *engine, lm_block *block) {
  const lm_image *image = &((const lm_double_array *)engine)->image;
  wave work;
  work.groups = lm_pieces(block->count, LANES);
  lm_guess_words(image, block);
  if (image->order == 1) {
    lm_confirm_words(image, block);
    read_unigrams(image, block, &work);
    return;
  }
  // The rows that are split are those of frequent words. In a short block, which waits for every
  // step, their directory entries can be on their way with the keys and unigrams of the rare ones.
  bool is_short = work.groups <= SHORT_GROUPS;
  if (is_short) {
    start_bigrams(image, block, HOT_WORDS, &work);
    prefetch_parts(&image->levels[2], &work, &work.fronts[0]);
  }
  lm_confirm_words(image, block);
  start_bigrams(image, block, UINT32_MAX, &work);
  if (!is_short) {
    prefetch_parts(&image->levels[2], &work, &work.fronts[0]);
  }
  size_t probes = aim(&image->levels[2], &work, &work.fronts[0]);
  read_unigrams(image, block, &work);

  unsigned n = 2;
  for (; n < image->order && probes > 0; n++) {
    const lm_level *level = &image->levels[n];
    front *now = &work.fronts[n % 2];
    front *next = &work.fronts[(n + 1) % 2];
    check_and_follow(image, n, &work, now, next);
    if (level[1].directory_count > 0) {
      prefetch_parts(level + 1, &work, next);
    }
    probes = aim(level + 1, &work, next);
    read_values(level, n, &work, now, block);
  }
  // The last order reached, which may have no probes left and only back off.
  front *last = &work.fronts[n % 2];
  check_top(&image->levels[n], &work, last, last->checks);
  for (size_t group = 0; group < work.groups; group++) {
    settle(&image->levels[n], n, group, last->live[group], last->checks[group], &work, block);
  }
}
#endif
