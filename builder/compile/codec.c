#include "builder/compile/codec.h"

#include <stdatomic.h>

#include "builder/base/sort.h"
#include "builder/compile/nodes.h"

// A longer table would miss the cache whenever the scorer reads it.
enum { LONGEST_TABLE = 1 << 17 };

typedef struct survey {
  const uint32_t *values;
  size_t most_listed;
  lm_value_set *sets; // One for each worker.
  atomic_bool too_many;

  // Which values occur, by their leading bits.
  unsigned dropped_bits;
  _Atomic uint64_t *seen;
} survey;

static bool survey_values(void *context, size_t begin, size_t end, unsigned worker,
                          lm_error *error) {
  survey *work = context;
  _Atomic uint64_t *seen = work->seen;
  unsigned dropped_bits = work->dropped_bits;
  for (size_t index = begin; index < end; index++) {
    uint32_t lead = work->values[index] >> dropped_bits;
    uint64_t bit = UINT64_C(1) << lead % LM_WORD_BITS;
    if ((atomic_load_explicit(&seen[lead / LM_WORD_BITS], memory_order_relaxed) & bit) == 0) {
      atomic_fetch_or(&seen[lead / LM_WORD_BITS], bit);
    }
  }
  lm_value_set set = work->sets[worker];
  if (atomic_load(&work->too_many)) {
    return true;
  }
  if (set.cells == NULL && !lm_value_set_init(&set, work->most_listed, error)) {
    return false;
  }
  for (size_t index = begin; index < end && set.count <= work->most_listed; index++) {
    lm_value_set_add(&set, work->values[index]);
  }
  work->sets[worker] = set;
  if (set.count > work->most_listed) {
    atomic_store(&work->too_many, true);
  }
  return true;
}

// Unites the workers' sets, unless that makes too many.
static bool unite_sets(survey *work, unsigned threads, lm_value_set *all, lm_error *error) {
  if (!lm_value_set_init(all, work->most_listed, error)) {
    return false;
  }
  for (unsigned worker = 0; worker < threads; worker++) {
    const lm_value_set *set = &work->sets[worker];
    for (size_t at = 0; at < set->cell_count && all->count <= work->most_listed; at++) {
      if (set->cells[at].key != 0) {
        lm_value_set_add(all, ~set->cells[at].key);
      }
    }
  }
  atomic_store(&work->too_many, all->count > work->most_listed);
  return true;
}

static bool allocate_table(lm_codec *codec, size_t count, lm_error *error) {
  codec->table_count = count;
  codec->index_bits = lm_bit_width(count - (count > 0));
  codec->table = lm_allocate((size_t)1 << codec->index_bits, sizeof *codec->table, error);
  return codec->table != NULL;
}

// Sorts the table, so that it does not depend on which worker met a value first.
static bool list_values(lm_codec *codec, lm_error *error) {
  lm_value_set *set = &codec->listed;
  uint64_t *sorted = lm_allocate(set->count, sizeof *sorted, error);
  bool done = sorted != NULL && allocate_table(codec, set->count, error);
  if (done) {
    for (size_t at = 0, count = 0; at < set->cell_count; at++) {
      if (set->cells[at].key != 0) {
        sorted[count++] = ~set->cells[at].key;
      }
    }
    lm_sort(sorted, set->count);
    for (uint32_t index = 0; index < set->count; index++) {
      codec->table[index] = (uint32_t)sorted[index];
      lm_value_set_cell(set, codec->table[index])->index = index;
    }
  }
  lm_free(sorted);
  return done;
}

// Lists the smallest bits that each lead stands for.
static bool list_leads(const survey *work, lm_buffer *leads, lm_error *error) {
  for (uint64_t word = 0; word < (UINT64_C(1) << (32 - work->dropped_bits)) / LM_WORD_BITS;
       word++) {
    for (uint64_t bits = atomic_load(&work->seen[word]); bits != 0; bits &= bits - 1) {
      uint32_t lead = (uint32_t)(word * LM_WORD_BITS + (unsigned)__builtin_ctzll(bits));
      lead <<= work->dropped_bits;
      if (!lm_buffer_append(leads, &lead, sizeof lead, error)) {
        return false;
      }
    }
  }
  return true;
}

static bool split_values(lm_codec *codec, const uint32_t *leads, size_t count, lm_error *error) {
  codec->kind = LM_CODEC_SPLIT;
  codec->raw_bits = LM_MANTISSA_BITS;
  if (!allocate_table(codec, count, error)) {
    return false;
  }
  for (size_t index = 0; index < count; index++) {
    codec->table[index] = leads[index];
    codec->exponents[leads[index] >> LM_MANTISSA_BITS] = (uint16_t)index;
  }
  return true;
}

static bool settle(lm_codec *codec, survey *work, size_t count, unsigned quantize,
                   lm_error *error) {
  if (!atomic_load(&work->too_many)) {
    return list_values(codec, error);
  }
  lm_buffer list = {0};
  bool done = list_leads(work, &list, error);
  const uint32_t *leads = (const uint32_t *)list.data;
  size_t lead_count = list.size / sizeof *leads;
  if (quantize == 0) {
    done = done && split_values(codec, leads, lead_count, error);
  } else {
    codec->kind = LM_CODEC_ROUNDED;
    done = done && allocate_table(codec, (size_t)1 << quantize, error) &&
           lm_codebook_make(work->values, count, leads, lead_count, codec->table,
                            &codec->table_count, error);
  }
  lm_buffer_free(&list);
  return done;
}

bool lm_codec_choose(lm_task *task, const uint32_t *values, size_t count, unsigned quantize,
                     lm_codec *codec, lm_error *error) {
  static const uint32_t zero = 0;
  unsigned threads = lm_task_threads(task);
  survey work = {.values = values == NULL ? &zero : values, .dropped_bits = LM_MANTISSA_BITS};
  count = values == NULL ? 1 : count;
  if (quantize == 0) {
    // Listing pays while the table is smaller than the bits that it saves in the slots.
    work.most_listed = lm_min(count / 4 + 1, LONGEST_TABLE);
  } else {
    work.most_listed = lm_min(count, (size_t)1 << quantize);
    work.dropped_bits -= quantize - 4;
  }
  size_t seen_words = ((size_t)1 << (32 - work.dropped_bits)) / LM_WORD_BITS;
  bool done = (work.sets = lm_allocate(threads, sizeof *work.sets, error)) != NULL &&
              (work.seen = lm_allocate(seen_words, sizeof *work.seen, error)) != NULL &&
              lm_parallel_ranges(task, count, LM_NODE_GRAIN, survey_values, &work, error) &&
              (atomic_load(&work.too_many) || unite_sets(&work, threads, &codec->listed, error)) &&
              settle(codec, &work, count, quantize, error);
  for (unsigned worker = 0; work.sets != NULL && worker < threads; worker++) {
    lm_free(work.sets[worker].cells);
  }
  lm_free(work.sets);
  lm_free(work.seen);
  return done;
}

void lm_codec_free(lm_codec *codec) {
  lm_free(codec->table);
  lm_free(codec->listed.cells);
  *codec = (lm_codec){0};
}
