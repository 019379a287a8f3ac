#include "builder/compile/pack.h"

#include <stdatomic.h>

#include "builder/image/level.h"

__extension__ typedef unsigned __int128 wide;

typedef struct packing {
  const lm_level_plan *plan;
  lm_level level;
  _Atomic uint64_t *slots;
} packing;

static lm_value_header lay_out_value(const lm_codec *codec, size_t *end) {
  return (lm_value_header){lm_section_add(end, sizeof(uint32_t) << codec->index_bits),
                           codec->index_bits, codec->raw_bits};
}

void lm_lay_out_level(lm_level_plan *plan, const lm_placement *next, size_t *end) {
  lm_level_header *header = &plan->header;
  header->slot_count = plan->placement.slot_count;
  header->bias = plan->placement.bias;
  header->check_bits = lm_bit_width(plan->placement.largest_check);
  if (next != NULL) {
    header->link_bits = lm_bit_width(next->slot_count + next->bias + next->directory_count);
  }
  uint32_t any_rank = 0;
  for (size_t node = 0; plan->ranks != NULL && node < plan->rows->count; node++) {
    any_rank |= plan->ranks[node];
  }
  header->rank_bits = lm_bit_width(any_rank);
  header->directory = lm_section_add(end, (plan->placement.directory_count + 1) * sizeof(uint32_t));
  header->logprob = lay_out_value(&plan->logprob, end);
  header->backoff = lay_out_value(&plan->backoff, end);
  header->slots = lm_section_add(end, lm_slots_size(header));
}

// Neighbouring slots share words and belong to any worker, so bits are set atomically.
LM_INLINE void set_bits(_Atomic uint64_t *words, uint64_t at, wide bits) {
  words += at / LM_WORD_BITS;
  unsigned shift = at % LM_WORD_BITS;
  wide low = bits << shift;
  uint64_t high = (uint64_t)(bits >> LM_WORD_BITS) >> 1 >> (LM_WORD_BITS - 1 - shift);
  atomic_fetch_or_explicit(words, (uint64_t)low, memory_order_relaxed);
  atomic_fetch_or_explicit(words + 1, (uint64_t)(low >> LM_WORD_BITS), memory_order_relaxed);
  if (LM_UNLIKELY(high != 0)) {
    atomic_fetch_or_explicit(words + 2, high, memory_order_relaxed);
  }
}

LM_INLINE uint32_t value_at(const uint32_t *values, size_t node) {
  return values == NULL ? 0 : values[node];
}

LM_INLINE void pack_node(const packing *work, size_t node, lm_probe probe) {
  const lm_level_plan *plan = work->plan;
  const lm_level *level = &work->level;
  wide bits = probe.check | (uint64_t)value_at(plan->links, node) << level->link.offset |
              (wide)value_at(plan->ranks, node) << level->rank.offset;
  uint32_t values_at = level->logprob.field.offset;
  uint64_t values = lm_codec_encode(&plan->logprob, plan->logprobs[node]) |
                    (uint64_t)lm_codec_encode(&plan->backoff, value_at(plan->backoffs, node))
                        << (level->backoff.field.offset - values_at);
  if (level->slot_bits <= 8 * sizeof bits) {
    set_bits(work->slots, probe.at, bits | (wide)values << values_at);
  } else {
    set_bits(work->slots, probe.at, bits);
    set_bits(work->slots, probe.at + values_at, values);
  }
}

static bool pack_children(void *context, size_t begin, size_t end, unsigned worker,
                          lm_error *error) {
  (void)worker;
  (void)error;
  const packing work = *(const packing *)context;
  const lm_level_plan *plan = work.plan;
  size_t row = lm_nodes_parent(plan->rows, begin);
  for (; begin < end; begin += LM_NODE_BATCH) {
    size_t count = lm_min(LM_NODE_BATCH, end - begin);
    uint32_t rows[LM_NODE_BATCH];
    lm_probe probes[LM_NODE_BATCH];
    lm_nodes_parents(plan->rows, begin, count, row, rows);
    row = rows[count - 1];
    for (size_t index = 0; index < count; index++) {
      probes[index] = lm_level_probe(&work.level, plan->placement.links[rows[index]],
                                     plan->labels[begin + index]);
      lm_level_prefetch(&work.level, probes[index].at);
    }
    for (size_t index = 0; plan->node_of != NULL && index < count; index++) {
      size_t node = plan->node_of[begin + index];
      const uint32_t *arrays[] = {plan->logprobs, plan->backoffs, plan->ranks, plan->links};
      for (size_t array = 0; array < LM_COUNT_OF(arrays); array++) {
        __builtin_prefetch(arrays[array] == NULL ? NULL : arrays[array] + node);
      }
    }
    for (size_t index = 0; index < count; index++) {
      pack_node(&work, plan->node_of == NULL ? begin + index : plan->node_of[begin + index],
                probes[index]);
    }
  }
  return true;
}

bool lm_pack_level(lm_task *task, const lm_level_plan *plan, char *image, lm_error *error) {
  const lm_level_header *header = &plan->header;
  memcpy(image + header->directory.offset, plan->placement.directory,
         plan->placement.directory_count * sizeof(uint32_t));
  memcpy(image + header->logprob.table.offset, plan->logprob.table, header->logprob.table.size);
  memcpy(image + header->backoff.table.offset, plan->backoff.table, header->backoff.table.size);
  packing work = {plan, lm_level_view(header, image),
                  (_Atomic uint64_t *)(image + header->slots.offset)};
  return lm_parallel_ranges(task, plan->rows->count, LM_NODE_GRAIN, pack_children, &work, error);
}
