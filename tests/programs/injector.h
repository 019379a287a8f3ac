// Makes the calls by which the extension and SQLite get resources fail on demand, and counts what
// is held. The linker sends our calls here (see faults.c); SQLite's come through its own hooks.
#ifndef LM_TESTS_INJECTOR_H
#define LM_TESTS_INJECTOR_H

#include <bzlib.h>
#include <errno.h>
#include <fcntl.h>
#include <lzma.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <zlib.h>
#include <zstd.h>

#include "builder/base/task.h"
#include "tests/programs/embedded.h"

typedef enum fault_kind {
  FAULT_MEMORY,
  FAULT_THREAD,
  FAULT_MAP,
  FAULT_READ,
  FAULT_WRITE,
  FAULT_FILE, // Opening, examining and naming files.
  FAULT_CANCEL,
  FAULT_SQLITE_MEMORY,
  FAULT_SQLITE_DISK,
  FAULT_KINDS,
} fault_kind;

static const char *const FAULT_NAMES[FAULT_KINDS] = {
    "memory", "thread", "map", "read", "write", "file", "cancel", "sqlite-memory", "sqlite-disk"};

static struct {
  atomic_int kind; // FAULT_KINDS when none is set.
  atomic_long calls_left;
  atomic_bool lasting; // All later calls fail too.
  atomic_long calls[FAULT_KINDS];
  atomic_long blocks; // Allocations and mappings that are held.
} injector = {.kind = FAULT_KINDS};

static bool strikes(fault_kind kind, int number) {
  injector.calls[kind]++;
  if (injector.kind != (int)kind) {
    return false;
  }
  long left = --injector.calls_left;
  bool failing = left == 0 || (left < 0 && injector.lasting);
  errno = failing ? number : errno;
  return failing;
}

// NOLINTBEGIN(bugprone-macro-parentheses)
#define DECLARE(type, name, parameters)                                                            \
  type __real_##name parameters;                                                                   \
  type __wrap_##name parameters;                                                                   \
  type __wrap_##name parameters

#define WRAP(kind, number, failure, type, name, parameters, arguments)                             \
  DECLARE(type, name, parameters) {                                                                \
    return strikes(kind, number) ? (failure) : __real_##name arguments;                            \
  }
// NOLINTEND(bugprone-macro-parentheses)

// clang-format off
WRAP(FAULT_THREAD, 0, UV_EAGAIN, int, uv_thread_create, (uv_thread_t *a, uv_thread_cb b, void *c), (a, b, c))
WRAP(FAULT_THREAD, 0, UV_EMFILE, int, uv_loop_init, (uv_loop_t *a), (a))
WRAP(FAULT_THREAD, 0, UV_EMFILE, int, uv_async_init, (uv_loop_t *a, uv_async_t *b, uv_async_cb c), (a, b, c))
WRAP(FAULT_READ, EIO, -1, ssize_t, read, (int a, void *b, size_t c), (a, b, c))
WRAP(FAULT_READ, EIO, -1, ssize_t, pread, (int a, void *b, size_t c, off_t d), (a, b, c, d))
WRAP(FAULT_WRITE, ENOSPC, -1, ssize_t, write, (int a, const void *b, size_t c), (a, b, c))
WRAP(FAULT_FILE, EMFILE, -1, int, open, (const char *a, int b, mode_t c), (a, b, c))
WRAP(FAULT_FILE, EMFILE, -1, int, openat, (int a, const char *b, int c, mode_t d), (a, b, c, d))
WRAP(FAULT_FILE, EIO, -1, int, stat, (const char *a, struct stat *b), (a, b))
WRAP(FAULT_FILE, EIO, -1, int, fstat, (int a, struct stat *b), (a, b))
WRAP(FAULT_FILE, EIO, -1, int, linkat, (int a, const char *b, int c, const char *d, int e), (a, b, c, d, e))
WRAP(FAULT_FILE, EIO, -1, int, renameat, (int a, const char *b, int c, const char *d), (a, b, c, d))
WRAP(FAULT_FILE, ENOENT, NULL, char *, getcwd, (char *a, size_t b), (a, b))

// The compression libraries allocate for themselves, mostly in these.
WRAP(FAULT_MEMORY, 0, Z_MEM_ERROR, int, inflateInit2_, (z_streamp a, int b, const char *c, int d), (a, b, c, d))
WRAP(FAULT_MEMORY, 0, Z_MEM_ERROR, int, deflate, (z_streamp a, int b), (a, b))
WRAP(FAULT_MEMORY, 0, BZ_MEM_ERROR, int, BZ2_bzDecompressInit, (bz_stream *a, int b, int c), (a, b, c))
WRAP(FAULT_MEMORY, 0, LZMA_MEM_ERROR, lzma_ret, lzma_code, (lzma_stream *a, lzma_action b), (a, b))
WRAP(FAULT_MEMORY, 0, NULL, ZSTD_DCtx *, ZSTD_createDCtx, (void), ())
WRAP(FAULT_MEMORY, 0, NULL, ZSTD_CCtx *, ZSTD_createCCtx, (void), ())
// clang-format on

// A real sync would only take time here.
DECLARE(int, fsync, (int file)) {
  struct stat status;
  bool is_folder = __real_fstat(file, &status) == 0 && S_ISDIR(status.st_mode);
  return strikes(is_folder ? FAULT_FILE : FAULT_WRITE, EIO) ? -1 : 0;
}

DECLARE(bool, lm_task_check, (lm_task * task, lm_error *error)) {
  if (strikes(FAULT_CANCEL, 0)) {
    lm_task_cancel(task);
  }
  return __real_lm_task_check(task, error);
}

DECLARE(bool, lm_parallel,
        (lm_task * task, size_t items, lm_work work, void *context, lm_error *error)) {
  return __wrap_lm_task_check(task, error) && __real_lm_parallel(task, items, work, context, error);
}

DECLARE(void *, calloc, (size_t count, size_t size)) {
  void *block = strikes(FAULT_MEMORY, ENOMEM) ? NULL : __real_calloc(count, size);
  injector.blocks += block != NULL;
  return block;
}

DECLARE(void, free, (void *block)) {
  injector.blocks -= block != NULL;
  __real_free(block);
}

DECLARE(void *, mmap, (void *place, size_t size, int access, int flags, int file, off_t offset)) {
  void *block = strikes(file < 0 ? FAULT_MEMORY : FAULT_MAP, ENOMEM)
                    ? MAP_FAILED
                    : __real_mmap(place, size, access, flags, file, offset);
  injector.blocks += block != MAP_FAILED;
  return block;
}

DECLARE(int, munmap, (void *block, size_t size)) {
  injector.blocks--;
  return __real_munmap(block, size);
}

// --- SQLite ---

static sqlite3_mem_methods sqlite_allocator;

static void *sqlite_allocate(int size) {
  return strikes(FAULT_SQLITE_MEMORY, 0) ? NULL : sqlite_allocator.xMalloc(size);
}

static void *sqlite_reallocate(void *block, int size) {
  return strikes(FAULT_SQLITE_MEMORY, 0) ? NULL : sqlite_allocator.xRealloc(block, size);
}

static ssize_t sqlite_read(int file, void *bytes, size_t size, off_t offset) {
  return strikes(FAULT_SQLITE_DISK, EINVAL) ? -1 : __real_pread(file, bytes, size, offset);
}

static ssize_t sqlite_write(int file, const void *bytes, size_t size, off_t offset) {
  return strikes(FAULT_SQLITE_DISK, ENOSPC) ? -1 : pwrite(file, bytes, size, offset);
}

static void hook_sqlite(void) {
  CHECK(sqlite3_config(SQLITE_CONFIG_GETMALLOC, &sqlite_allocator) == SQLITE_OK);
  sqlite3_mem_methods hooked = sqlite_allocator;
  hooked.xMalloc = sqlite_allocate;
  hooked.xRealloc = sqlite_reallocate;
  CHECK(sqlite3_config(SQLITE_CONFIG_MALLOC, &hooked) == SQLITE_OK);
  CHECK(sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 1) == SQLITE_OK);
  (void)sqlite3_config(SQLITE_CONFIG_LOOKASIDE, 0, 0);
  // Which name of each pair is used depends on how SQLite was built.
  sqlite3_vfs *files = sqlite3_vfs_find(NULL);
  (void)files->xSetSystemCall(files, "pread", (sqlite3_syscall_ptr)sqlite_read);
  (void)files->xSetSystemCall(files, "pread64", (sqlite3_syscall_ptr)sqlite_read);
  (void)files->xSetSystemCall(files, "pwrite", (sqlite3_syscall_ptr)sqlite_write);
  (void)files->xSetSystemCall(files, "pwrite64", (sqlite3_syscall_ptr)sqlite_write);
}

#endif
