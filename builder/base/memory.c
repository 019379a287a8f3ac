#include "builder/base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

enum {
  KIB = 1 << 10,
  MIB = 1 << 20,
  HUGE_PAGE = 2 * MIB,
  CHECKED_SIZE = 64 * MIB, // From here on, a block is weighed against the free memory.
  SMALLEST_BUFFER = 64,
};

// Sanitizers see only what comes from malloc.
#ifndef __has_feature
#define __has_feature(feature) 0
#endif
#if defined(__SANITIZE_ADDRESS__) || __has_feature(address_sanitizer)
#define MAPPED_SIZE SIZE_MAX
#else
#define MAPPED_SIZE ((size_t)MIB)
#endif

// Stands just before each block.
typedef struct prefix {
  void *start;
  size_t mapped_size; // 0 for a block from calloc.
} prefix;

// The number after `label` at the start of a line of a small system file, or `fallback`.
static size_t read_figure(const char *path, const char *label, size_t fallback) {
  FILE *file = fopen(path, "re");
  if (file == NULL) {
    return fallback;
  }
  size_t figure = fallback;
  char line[256];
  while (fgets(line, sizeof line, file) != NULL) {
    if (strncmp(line, label, strlen(label)) == 0) {
      char *end = NULL;
      size_t value = strtoull(line + strlen(label), &end, 10);
      figure = end == line + strlen(label) ? fallback : value;
      break;
    }
  }
  (void)fclose(file);
  return figure;
}

static size_t room_under(size_t limit, size_t used) {
  return limit - lm_min(limit, used);
}

size_t lm_memory_available(void) {
  size_t room = read_figure("/proc/meminfo", "MemAvailable:", SIZE_MAX / KIB) * KIB;
  // The page cache counts against a control group but gives way, so only anonymous memory is used.
  room = lm_min(room, room_under(read_figure("/sys/fs/cgroup/memory.max", "", SIZE_MAX),
                                 read_figure("/sys/fs/cgroup/memory.stat", "anon ", 0)));
  room = lm_min(room,
                room_under(read_figure("/sys/fs/cgroup/memory/memory.limit_in_bytes", "", SIZE_MAX),
                           read_figure("/sys/fs/cgroup/memory/memory.stat", "total_rss ", 0)));
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY) {
    size_t used = read_figure("/proc/self/status", "VmSize:", 0) * KIB;
    room = lm_min(room, room_under(limit.rlim_cur, used));
  }
  return room;
}

static void *map_block(size_t bytes) {
  // The slack lets the block start on a huge page. Pages that are never touched cost nothing.
  size_t mapped_size = LM_CACHE_LINE + bytes + HUGE_PAGE;
  char *start = mmap(NULL, mapped_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (start == MAP_FAILED) {
    return NULL;
  }
  char *aligned = start + (-(uintptr_t)start & (HUGE_PAGE - 1));
  (void)madvise(aligned, LM_CACHE_LINE + bytes, MADV_HUGEPAGE);
  prefix *block = (prefix *)(aligned + LM_CACHE_LINE);
  block[-1] = (prefix){start, mapped_size};
  return block;
}

static void *allocate_block(size_t bytes) {
  prefix *start = calloc(1, sizeof(prefix) + bytes);
  if (start == NULL) {
    return NULL;
  }
  start->start = start;
  return start + 1;
}

void *lm_allocate(size_t count, size_t size, lm_error *error) {
  size_t bytes = 0;
  if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2) {
    bytes = SIZE_MAX / 2;
  } else if (bytes < CHECKED_SIZE || bytes <= lm_memory_available()) {
    void *block = bytes >= MAPPED_SIZE ? map_block(bytes) : allocate_block(bytes);
    if (block != NULL) {
      return block;
    }
  }
  lm_error_set(error, LM_NO_MEMORY,
               "out of memory: cannot get %zu more bytes; free some, or use a smaller input",
               bytes);
  return NULL;
}

void lm_free(void *block) {
  if (block == NULL) {
    return;
  }
  prefix head = ((prefix *)block)[-1];
  if (head.mapped_size == 0) {
    free(head.start);
  } else {
    (void)munmap(head.start, head.mapped_size);
  }
}

char *lm_copy_text(const char *text, size_t size, lm_error *error) {
  char *copy = lm_allocate(size + 1, 1, error);
  if (copy != NULL && size > 0) {
    memcpy(copy, text, size);
  }
  return copy;
}

bool lm_buffer_reserve(lm_buffer *buffer, size_t extra, lm_error *error) {
  if (buffer->data != NULL && extra <= buffer->capacity - buffer->size) {
    return true;
  }
  size_t needed = buffer->size + lm_min(extra, SIZE_MAX - buffer->size);
  size_t capacity = lm_max(needed, lm_max(2 * buffer->capacity, SMALLEST_BUFFER));
  char *data = lm_allocate(capacity, 1, error);
  if (data == NULL) {
    return false;
  }
  if (buffer->data != NULL) {
    memcpy(data, buffer->data, buffer->size);
    lm_free(buffer->data);
  }
  buffer->data = data;
  buffer->capacity = capacity;
  return true;
}

bool lm_buffer_append(lm_buffer *buffer, const void *bytes, size_t size, lm_error *error) {
  if (size == 0) {
    return true;
  }
  if (!lm_buffer_reserve(buffer, size, error)) {
    return false;
  }
  memcpy(buffer->data + buffer->size, bytes, size);
  buffer->size += size;
  return true;
}

void lm_buffer_free(lm_buffer *buffer) {
  lm_free(buffer->data);
  *buffer = (lm_buffer){0};
}
