#include "builder/io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
  // Writes start at multiples of this, so that the page cache can hold the file in huge pages.
  PIECE_BYTES = 1 << 21,
  // The disk is never further behind than this, which bounds the wait for the last sync.
  UNSYNCED_BYTES = 1 << 26,
  NAME_SIZE = 64,
  NAME_ATTEMPTS = 100,
  NEW_FILE_MODE = 0666,
  PERMISSION_BITS = 0777,
};

struct lm_output {
  lm_task *task;
  char *path;
  const char *name; // The last part of `path`.
  int folder;       // Held open, so that the host may change its working directory.
  int descriptor;
  char temporary[NAME_SIZE]; // Empty while the file has no temporary name.
  lm_compression compression;
  bool replace;
  uint64_t written;
  lm_buffer piece;  // Bytes for the file, fewer than PIECE_BYTES.
  lm_buffer plain;  // Bytes still to be compressed.
  lm_buffer packed; // Scratch.
};

static bool fail_to_write(const lm_output *output, int number, lm_error *error) {
  if (number == EEXIST) {
    return lm_fail(error, LM_INVALID, "'%s' already exists; pass replace=1 to replace it",
                   output->path);
  }
  return lm_fail_system(error, number, "cannot write '%s'", output->path);
}

static bool open_folder(lm_output *output, lm_error *error) {
  const char *slash = strrchr(output->path, '/');
  output->name = slash == NULL ? output->path : slash + 1;
  char *folder = lm_copy_text(output->path, (size_t)(output->name - output->path), error);
  if (folder == NULL) {
    return false;
  }
  output->folder = open(slash == NULL ? "." : folder, O_PATH | O_DIRECTORY | O_CLOEXEC);
  bool opened = output->folder >= 0 || fail_to_write(output, errno, error);
  lm_free(folder);
  return opened;
}

// Sets `mode` to the permissions of the file that will be replaced, if there is one.
static bool check_target(const lm_output *output, mode_t *mode, lm_error *error) {
  struct stat status = {.st_mode = S_IFDIR};
  if (output->name[0] != '\0' && fstatat(output->folder, output->name, &status, 0) != 0) {
    return errno == ENOENT || fail_to_write(output, errno, error);
  }
  if (!S_ISREG(status.st_mode)) {
    return lm_fail(error, LM_INVALID, "cannot write '%s': it is %s; name a file", output->path,
                   S_ISDIR(status.st_mode) ? "a directory" : "not a regular file");
  }
  *mode = status.st_mode & PERMISSION_BITS;
  return output->replace || fail_to_write(output, EEXIST, error);
}

// The path by which a file without a name can be given one.
static void descriptor_path(const lm_output *output, char *path) {
  (void)snprintf(path, NAME_SIZE, "/proc/self/fd/%d", output->descriptor);
}

static bool link_nameless(const lm_output *output, const char *name) {
  char path[NAME_SIZE];
  descriptor_path(output, path);
  return linkat(AT_FDCWD, path, output->folder, name, AT_SYMLINK_FOLLOW) == 0;
}

// Gives the open file an unused temporary name, or makes a file with one if none is open.
static bool take_temporary_name(lm_output *output, mode_t mode, lm_error *error) {
  static atomic_uint counter;
  int number = EEXIST;
  for (unsigned attempt = 0; attempt < NAME_ATTEMPTS && number == EEXIST; attempt++) {
    (void)snprintf(output->temporary, NAME_SIZE, ".lm-%ld-%u.tmp", (long)getpid(),
                   atomic_fetch_add(&counter, 1));
    if (output->descriptor < 0) {
      output->descriptor =
          openat(output->folder, output->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
      if (output->descriptor >= 0) {
        return true;
      }
    } else if (link_nameless(output, output->temporary)) {
      return true;
    }
    number = errno;
  }
  output->temporary[0] = '\0';
  return lm_fail_system(error, number, "cannot write '%s'", output->path);
}

// A file without a name leaves nothing behind even if the process is killed.
static bool open_temporary(lm_output *output, mode_t mode, lm_error *error) {
  output->descriptor = openat(output->folder, ".", O_WRONLY | O_TMPFILE | O_CLOEXEC, mode);
  if (output->descriptor >= 0) {
    char path[NAME_SIZE];
    descriptor_path(output, path);
    if (access(path, F_OK) == 0) {
      return true;
    }
    (void)close(output->descriptor);
    output->descriptor = -1;
  }
  return take_temporary_name(output, mode, error);
}

lm_output *lm_output_open(const char *path, lm_compression compression, bool replace, lm_task *task,
                          lm_error *error) {
  lm_output *output = lm_allocate(1, sizeof *output, error);
  if (output == NULL) {
    return NULL;
  }
  *output = (lm_output){
      .task = task, .folder = -1, .descriptor = -1, .compression = compression, .replace = replace};
  output->path = lm_copy_text(path, strlen(path), error);
  mode_t mode = NEW_FILE_MODE;
  if (output->path == NULL || !open_folder(output, error) || !check_target(output, &mode, error) ||
      !open_temporary(output, mode, error)) {
    lm_output_close(output);
    return NULL;
  }
  return output;
}

// Sends the newest piece on its way to the disk, and waits for an old one.
static bool write_behind(const lm_output *output, lm_error *error) {
  off_t newest = (off_t)(output->written - PIECE_BYTES);
  int status = sync_file_range(output->descriptor, newest, PIECE_BYTES, SYNC_FILE_RANGE_WRITE);
  if (status == 0 && newest >= UNSYNCED_BYTES) {
    status = sync_file_range(output->descriptor, newest - UNSYNCED_BYTES, PIECE_BYTES,
                             SYNC_FILE_RANGE_WAIT_BEFORE);
  }
  // Sandboxes may lack the call. But a disk's failure is told only once, so fsync would miss it.
  return status == 0 || (errno != EIO && errno != ENOSPC && errno != EDQUOT) ||
         fail_to_write(output, errno, error);
}

static bool write_piece(lm_output *output, lm_span piece, lm_error *error) {
  if (!lm_task_check(output->task, error)) {
    return false;
  }
  for (size_t done = 0; done < piece.size;) {
    ssize_t count = write(output->descriptor, piece.data + done, piece.size - done);
    if (count > 0) {
      done += (size_t)count;
    } else if (count == 0 || errno != EINTR) {
      return fail_to_write(output, count == 0 ? ENOSPC : errno, error);
    }
  }
  output->written += piece.size;
  return piece.size < PIECE_BYTES || write_behind(output, error);
}

typedef bool (*piece_sink)(lm_output *output, lm_span piece, lm_error *error);

static bool empty_into(lm_output *output, lm_buffer *held, piece_sink sink, lm_error *error) {
  lm_span piece = {held->data, held->size};
  held->size = 0;
  return piece.size == 0 || sink(output, piece, error);
}

// Passes `bytes` on in whole pieces, and keeps the rest in `held`.
static bool gather(lm_output *output, lm_buffer *held, lm_span bytes, piece_sink sink,
                   lm_error *error) {
  for (size_t done = 0; done < bytes.size;) {
    lm_span part = {bytes.data + done, lm_min(bytes.size - done, PIECE_BYTES - held->size)};
    done += part.size;
    bool passed = part.size == PIECE_BYTES
                      ? sink(output, part, error)
                      : lm_buffer_append(held, part.data, part.size, error) &&
                            (held->size < PIECE_BYTES || empty_into(output, held, sink, error));
    if (!passed) {
      return false;
    }
  }
  return true;
}

static bool compress_piece(lm_output *output, lm_span piece, lm_error *error) {
  lm_buffer *packed = &output->packed;
  return lm_task_check(output->task, error) &&
         lm_compress(output->compression, piece, packed, error) &&
         gather(output, &output->piece, (lm_span){packed->data, packed->size}, write_piece, error);
}

bool lm_output_write(lm_output *output, lm_span bytes, lm_error *error) {
  return output->compression == LM_PLAIN
             ? lm_output_write_packed(output, bytes, error)
             : gather(output, &output->plain, bytes, compress_piece, error);
}

lm_compression lm_output_compression(const lm_output *output) {
  return output->compression;
}

bool lm_output_write_packed(lm_output *output, lm_span packed, lm_error *error) {
  return empty_into(output, &output->plain, compress_piece, error) &&
         gather(output, &output->piece, packed, write_piece, error);
}

// Fails, with errno set, if the name is taken.
static bool rename_without_replacing(const lm_output *output) {
  int folder = output->folder;
  if (renameat2(folder, output->temporary, folder, output->name, RENAME_NOREPLACE) == 0) {
    return true;
  }
  // Network file systems lack that call, but have links.
  if (errno != EEXIST && linkat(folder, output->temporary, folder, output->name, 0) == 0) {
    (void)unlinkat(folder, output->temporary, 0);
    return true;
  }
  // With neither, as on a mounted object store, a look just before is all that can be done.
  if (errno == EEXIST || faccessat(folder, output->name, F_OK, 0) == 0) {
    errno = EEXIST;
    return false;
  }
  return renameat(folder, output->temporary, folder, output->name) == 0;
}

static bool give_name(lm_output *output, lm_error *error) {
  if (output->temporary[0] == '\0') {
    if (link_nameless(output, output->name)) {
      return true;
    }
    if (errno != EEXIST || !output->replace) {
      return fail_to_write(output, errno, error);
    }
    if (!take_temporary_name(output, 0, error)) {
      return false;
    }
  }
  if (output->replace ? renameat(output->folder, output->temporary, output->folder, output->name)
                      : !rename_without_replacing(output)) {
    return fail_to_write(output, errno, error);
  }
  output->temporary[0] = '\0';
  return true;
}

// The file is in place by now, so a folder that cannot be synced is no failure.
static void sync_folder(const lm_output *output) {
  int folder = openat(output->folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder >= 0) {
    (void)fsync(folder);
    (void)close(folder);
  }
}

bool lm_output_commit(lm_output *output, lm_error *error) {
  bool done = empty_into(output, &output->plain, compress_piece, error) &&
              empty_into(output, &output->piece, write_piece, error) &&
              (fsync(output->descriptor) == 0 || fail_to_write(output, errno, error)) &&
              lm_task_check(output->task, error) && give_name(output, error);
  if (done) {
    sync_folder(output);
  }
  return done;
}

void lm_output_close(lm_output *output) {
  if (output == NULL) {
    return;
  }
  if (output->descriptor >= 0) {
    (void)close(output->descriptor);
  }
  if (output->temporary[0] != '\0') {
    (void)unlinkat(output->folder, output->temporary, 0);
  }
  if (output->folder >= 0) {
    (void)close(output->folder);
  }
  lm_buffer_free(&output->piece);
  lm_buffer_free(&output->plain);
  lm_buffer_free(&output->packed);
  lm_free(output->path);
  lm_free(output);
}
