#include "builder/index/packed.h"

#include "builder/count/primitives.h"
#include "builder/image/container.h"

_Static_assert(LM_COUNT_GRAIN % 8 == 0, "two workers must not share a byte");

typedef struct packing {
  lm_unpacked values;
  unsigned width;
  char *bytes;
} packing;

LM_INLINE uint64_t value_at(const lm_unpacked *values, size_t index) {
  return values->narrow != NULL ? values->narrow[index] : values->wide[index];
}

static size_t packed_size(size_t count, size_t width) {
  return lm_pieces(count * width, 8) + LM_PACKED_PADDING;
}

lm_packed_section lm_packed_add(size_t *end, const lm_unpacked *values) {
  uint64_t used_bits = 1;
  for (size_t index = 0; index < values->count; index++) {
    used_bits |= value_at(values, index);
  }
  unsigned width = lm_bit_width(used_bits) > LM_PACKED_WIDEST ? 64 : lm_bit_width(used_bits);
  lm_section section = lm_section_add(end, packed_size(values->count, width));
  return (lm_packed_section){section.offset, values->count, width};
}

static void pack_range(void *context, size_t begin, size_t end) {
  packing job = *(const packing *)context;
  lm_packer packer = {.next = job.bytes + begin * job.width / 8};
  for (size_t index = begin; index < end; index++) {
    lm_packer_put(&packer, value_at(&job.values, index), job.width);
  }
  lm_packer_finish(&packer);
}

bool lm_packed_write(lm_task *task, const lm_unpacked *values, lm_packed_section section,
                     char *image, lm_error *error) {
  packing job = {*values, (unsigned)section.width, image + section.offset};
  return lm_for_ranges(task, values->count, pack_range, &job, error);
}

bool lm_packed_open(lm_packed *array, lm_packed_section section, lm_span image) {
  size_t width = section.width;
  if (width == 0 || (width > LM_PACKED_WIDEST && width != 64) || section.count > UINT32_MAX ||
      !lm_section_fits((lm_section){section.offset, packed_size(section.count, width)},
                       image.size)) {
    return false;
  }
  *array =
      (lm_packed){image.data + section.offset, section.count, width, UINT64_MAX >> (64 - width)};
  return true;
}
