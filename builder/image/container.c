#include "builder/image/container.h"

#include <inttypes.h>

// The state's size is known only to a private copy of the library.
#define XXH_INLINE_ALL
#include <xxhash.h>

enum { CHECKSUM_STEP = 1 << 26 };

static bool compute_checksum(lm_span image, const lm_task *task, uint8_t *checksum,
                             lm_error *error) {
  XXH3_state_t state;
  memset(&state, 0, sizeof state);
  (void)XXH3_128bits_reset(&state);
  for (size_t done = sizeof(lm_container); done < image.size; done += CHECKSUM_STEP) {
    if (task != NULL && !lm_task_check(task, error)) {
      return false;
    }
    (void)XXH3_128bits_update(&state, image.data + done, lm_min(CHECKSUM_STEP, image.size - done));
  }
  XXH128_hash_t hash = XXH3_128bits_digest(&state);
  memcpy(checksum, &hash.low64, sizeof hash.low64);
  memcpy(checksum + sizeof hash.low64, &hash.high64, sizeof hash.high64);
  return true;
}

bool lm_container_is(const lm_container_kind *kind, lm_span head) {
  return head.size >= LM_MAGIC_BYTES && memcmp(head.data, kind->magic, LM_MAGIC_BYTES) == 0;
}

void lm_container_set_damaged(const lm_container_kind *kind, const char *cause, lm_error *error) {
  lm_error_set(error, LM_CORRUPT, "the %s is damaged: %s; build it again or restore a copy",
               kind->noun, cause);
}

bool lm_container_check(const lm_container_kind *kind, lm_span head, uint64_t size,
                        lm_error *error) {
  lm_container envelope;
  if (head.size < sizeof envelope) {
    return lm_container_damaged(kind, "it is cut short within its header", error);
  }
  if (!lm_container_is(kind, head)) {
    return lm_container_damaged(kind, "its first bytes are wrong", error);
  }
  memcpy(&envelope, head.data, sizeof envelope);
  if (envelope.version > kind->version) {
    return lm_fail(error, LM_INVALID,
                   "the %s has format version %" PRIu32 " and this library reads up to %" PRIu32
                   "; upgrade sqlite-lm",
                   kind->noun, envelope.version, kind->version);
  }
  if (envelope.size != size) {
    return lm_fail(error, LM_CORRUPT,
                   "the %s is damaged: it is %s, with %" PRIu64 " bytes for %" PRIu64
                   "; build it again or restore a copy",
                   kind->noun, size < envelope.size ? "cut short" : "too long", size,
                   envelope.size);
  }
  return (envelope.version != 0 && envelope.zero == 0 && head.size >= kind->header_size) ||
         lm_container_damaged(kind, "its header is wrong", error);
}

bool lm_container_verify(const lm_container_kind *kind, lm_span image, lm_error *error) {
  return lm_container_verify_within(kind, image, NULL, error);
}

bool lm_container_verify_within(const lm_container_kind *kind, lm_span image, const lm_task *task,
                                lm_error *error) {
  uint8_t checksum[LM_CHECKSUM_BYTES];
  if (!lm_container_check(kind, image, image.size, error) ||
      !compute_checksum(image, task, checksum, error)) {
    return false;
  }
  return memcmp(checksum, image.data + offsetof(lm_container, checksum), sizeof checksum) == 0 ||
         lm_container_damaged(kind, "its checksum does not match", error);
}

bool lm_container_seal(const lm_container_kind *kind, char *image, size_t size, const lm_task *task,
                       lm_error *error) {
  lm_container envelope = {.version = kind->version, .size = size};
  memcpy(envelope.magic, kind->magic, LM_MAGIC_BYTES);
  if (!compute_checksum((lm_span){image, size}, task, envelope.checksum, error)) {
    return false;
  }
  memcpy(image, &envelope, sizeof envelope);
  return true;
}

lm_section lm_section_add(size_t *end, size_t size) {
  lm_section section = {lm_pieces(*end, LM_CACHE_LINE) * LM_CACHE_LINE, size};
  *end = section.offset + size;
  return section;
}

bool lm_section_fits(lm_section section, uint64_t size) {
  return section.offset % LM_CACHE_LINE == 0 && section.offset <= size &&
         section.size <= size - section.offset;
}

bool lm_section_holds(lm_section section, size_t element_size, uint64_t fewest, uint64_t most,
                      uint64_t size) {
  return lm_section_fits(section, size) && section.size % element_size == 0 &&
         section.size / element_size >= fewest && section.size / element_size <= most;
}

void lm_section_write(lm_section section, const void *bytes, char *image) {
  if (section.size > 0) {
    memcpy(image + section.offset, bytes, section.size);
  }
}
