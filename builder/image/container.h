// The envelope of every image, a model's or an index's. An image is little-endian and position-
// independent, and has the same bytes in a file and in a database's chunks.
//
//   offset  size
//        0     8  magic, which tells the kind
//        8     4  format version
//       12     4  zero
//       16     8  size of the whole image
//       24    16  checksum
//       40        the kind's own header, which points to sections aligned to 64 bytes
//
// The checksum is XXH3-128, low half first, of all that follows it. It finds accidents, not lies.
#ifndef LM_IMAGE_CONTAINER_H
#define LM_IMAGE_CONTAINER_H

#include "builder/base/memory.h"
#include "builder/base/task.h"

enum { LM_MAGIC_BYTES = 8, LM_CHECKSUM_BYTES = 16 };

typedef struct lm_container {
  char magic[LM_MAGIC_BYTES];
  uint32_t version;
  uint32_t zero;
  uint64_t size;
  uint8_t checksum[LM_CHECKSUM_BYTES];
} lm_container;

typedef struct lm_container_kind {
  const char *magic;  // LM_MAGIC_BYTES bytes.
  uint32_t version;   // The newest, which this library writes.
  const char *noun;   // "model" or "index", for messages.
  size_t header_size; // With the envelope.
} lm_container_kind;

// Where an array lies in an image, in bytes.
typedef struct lm_section {
  uint64_t offset;
  uint64_t size;
} lm_section;

// Whether `head` begins with the kind's magic.
bool lm_container_is(const lm_container_kind *kind, lm_span head);

// Reports damage, in the manner of lm_error_set and lm_fail.
void lm_container_set_damaged(const lm_container_kind *kind, const char *cause, lm_error *error);
#define lm_container_damaged(...) (lm_container_set_damaged(__VA_ARGS__), false)

// Checks the envelope in `head`, the start of an image of `size` bytes, and that the kind's header
// is all there. A newer format says to upgrade. The checksum is not checked.
bool lm_container_check(const lm_container_kind *kind, lm_span head, uint64_t size,
                        lm_error *error);

// Checks the envelope and the checksum of a whole image.
bool lm_container_verify(const lm_container_kind *kind, lm_span image, lm_error *error);

// The same, but it stops when `task` is cancelled.
bool lm_container_verify_within(const lm_container_kind *kind, lm_span image, const lm_task *task,
                                lm_error *error);

// Fills in the envelope of an image that is otherwise complete. Fails only if `task`, which may be
// NULL, is cancelled.
bool lm_container_seal(const lm_container_kind *kind, char *image, size_t size, const lm_task *task,
                       lm_error *error);

// Lays out a section of `size` bytes after the `*end` bytes laid out so far.
lm_section lm_section_add(size_t *end, size_t size);

// Whether a section is aligned and lies within an image of `size` bytes.
bool lm_section_fits(lm_section section, uint64_t size);

// Whether it also is an array of `fewest` to `most` elements.
bool lm_section_holds(lm_section section, size_t element_size, uint64_t fewest, uint64_t most,
                      uint64_t size);

// Fills a section from `bytes`, which may be NULL if it is empty.
void lm_section_write(lm_section section, const void *bytes, char *image);

LM_INLINE lm_span lm_section_view(lm_section section, const char *image) {
  return (lm_span){image + section.offset, section.size};
}

#endif
