// The one allocator. It is safe on any thread. Large blocks come straight from the system, on huge
// pages where it gives them, and go back to it when freed.
#ifndef LM_BASE_MEMORY_H
#define LM_BASE_MEMORY_H

#include "builder/base/basics.h"
#include "builder/base/error.h"

// Returns `count` zeroed elements of `size` bytes, or NULL with an error; never NULL for a count of
// 0. Blocks are aligned to 16 bytes, large ones to a cache line. A very large block is refused
// when the machine lacks the memory, because the system would grant it and kill the host later.
void *lm_allocate(size_t count, size_t size, lm_error *error) __attribute__((warn_unused_result));

// Frees a block from lm_allocate. NULL is fine.
void lm_free(void *block);

// Returns a NUL-terminated copy of `size` bytes, for lm_free.
char *lm_copy_text(const char *text, size_t size, lm_error *error);

// The bytes that this process can still take, within the machine's memory, its control group's
// limit and its address-space limit.
size_t lm_memory_available(void);

// Growable bytes. All zeros is an empty buffer.
typedef struct lm_buffer {
  char *data;
  size_t size;
  size_t capacity;
} lm_buffer;

// Makes room for `extra` bytes after `size`, and may move `data`. Failure changes nothing.
bool lm_buffer_reserve(lm_buffer *buffer, size_t extra, lm_error *error);
bool lm_buffer_append(lm_buffer *buffer, const void *bytes, size_t size, lm_error *error);

// Frees the bytes and leaves an empty buffer.
void lm_buffer_free(lm_buffer *buffer);

#endif
