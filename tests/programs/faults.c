// Usage: faults DATABASE SQL CHECK DEPTH
//
// Runs SQL on a copy of DATABASE again and again, and fails each allocation, thread start, read,
// write and so on in turn: once alone, and once with all later ones. A run must either give an
// error and change nothing, or give just what a run without faults gives. After an error the same
// connection must succeed with SQL. No run may leak. CHECK is SQL that shows what SQL has made, and
// files may be written in the folder `out`. An empty SQL tests the loading of the extension.
//
// DEPTH `all` does all that. `own` leaves out the faults that last, and samples the second tries
// and SQLite's many allocations; `sample` samples every kind.
// Prints the kinds that gave an error.
//
// Link with: -Wl,--wrap=calloc,--wrap=free,--wrap=mmap,--wrap=munmap,--wrap=uv_thread_create
// Link with: -Wl,--wrap=uv_loop_init,--wrap=uv_async_init,--wrap=lm_task_check,--wrap=lm_parallel
// Link with: -Wl,--wrap=read,--wrap=pread,--wrap=write,--wrap=fsync,--wrap=open,--wrap=openat
// Link with: -Wl,--wrap=stat,--wrap=fstat,--wrap=linkat,--wrap=renameat,--wrap=getcwd
// Link with: -Wl,--wrap=inflateInit2_,--wrap=deflate,--wrap=BZ2_bzDecompressInit,--wrap=lzma_code
// Link with: -Wl,--wrap=ZSTD_createDCtx,--wrap=ZSTD_createCCtx
#include <xxhash.h>

#include "tests/programs/injector.h"

enum { LARGEST_FILE = 1 << 22, MESSAGE_SIZE = 2048, SAMPLES = 8, RETRY_PERIOD = 5 };

static const char COPY[] = "faults.db";

static struct {
  const char *sql;
  const char *check;
  bool thorough;
  char database[LARGEST_FILE];
  size_t database_size;
} scenario;

// What the run without faults saw.
static struct {
  uint64_t before; // The database and the folder, as digests.
  uint64_t after;
  uint64_t rows;
  uint64_t checked;
  long blocks;
  int64_t sqlite_bytes;
  int descriptors;
} clean;

static char run_name[MESSAGE_SIZE] = "without faults";
static char message[MESSAGE_SIZE];

static void expect(bool condition, const char *complaint) {
  if (!condition) {
    (void)fprintf(stderr, "%s: %s (last error: %s)\n", run_name, complaint, message);
    _exit(1);
  }
}

static size_t read_whole(const char *path, char *bytes) {
  FILE *file = fopen(path, "rb");
  CHECK(file != NULL);
  size_t size = fread(bytes, 1, LARGEST_FILE, file);
  CHECK(size < LARGEST_FILE && fclose(file) == 0);
  return size;
}

// Sums the digests of the files in `out`, or removes them.
static uint64_t visit_folder(bool removing) {
  static char bytes[LARGEST_FILE];
  uint64_t digest = 0;
  DIR *folder = opendir("out");
  CHECK(folder != NULL);
  for (struct dirent *entry = readdir(folder); entry != NULL; entry = readdir(folder)) {
    char path[sizeof "out/" + sizeof entry->d_name];
    (void)snprintf(path, sizeof path, "out/%s", entry->d_name);
    if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0) {
      digest += XXH64(bytes, read_whole(path, bytes), XXH64(path, strlen(path), 0));
      CHECK(!removing || unlink(path) == 0);
    }
  }
  (void)closedir(folder);
  return digest;
}

static int digest_row(void *context, int count, char **values, char **names) {
  (void)names;
  uint64_t *digest = context;
  for (int index = 0; index < count; index++) {
    *digest =
        values[index] != NULL ? XXH64(values[index], strlen(values[index]), *digest) : ~*digest;
  }
  return 0;
}

static bool run_sql(sqlite3 *db, const char *sql, uint64_t *digest) {
  *digest = 1;
  if (sqlite3_exec(db, sql, digest_row, digest, NULL) == SQLITE_OK) {
    return true;
  }
  (void)snprintf(message, sizeof message, "%s", sqlite3_errmsg(db));
  return false;
}

// The schema as the connection sees it, and the file, whose header counts the commits.
static uint64_t digest_database(sqlite3 *db) {
  static char bytes[LARGEST_FILE];
  uint64_t digest = 0;
  expect(run_sql(db, "SELECT sql FROM sqlite_schema", &digest), "the schema cannot be read");
  expect(sqlite3_get_autocommit(db), "a transaction is left open");
  return XXH64(bytes, read_whole(COPY, bytes), digest);
}

static sqlite3 *open_copy(void) {
  (void)unlink(COPY); // Truncating it instead would make some file systems flush it.
  FILE *file = fopen(COPY, "wb");
  CHECK(file != NULL && fwrite(scenario.database, scenario.database_size, 1, file) == 1);
  CHECK(fclose(file) == 0);
  (void)visit_folder(true);
  sqlite3 *db = NULL;
  CHECK(open_with_extension(COPY, &db) == SQLITE_OK);
  CHECK(sqlite3_exec(db, "PRAGMA synchronous = OFF", NULL, NULL, NULL) == SQLITE_OK);
  return db;
}

static bool run_scenario(sqlite3 *db, uint64_t *rows) {
  if (scenario.sql[0] != '\0') {
    return run_sql(db, scenario.sql, rows);
  }
  sqlite3 *other = NULL;
  bool loaded = open_with_extension(":memory:", &other) == SQLITE_OK &&
                run_sql(other, "SELECT lm_version()", rows);
  (void)snprintf(message, sizeof message, "%s", sqlite3_errmsg(other));
  CHECK(sqlite3_close(other) == SQLITE_OK);
  return loaded;
}

static void run_clean(long *calls) {
  sqlite3 *db = open_copy();
  clean.before = digest_database(db);
  for (size_t kind = 0; kind < FAULT_KINDS; kind++) {
    injector.calls[kind] = 0;
  }
  expect(run_scenario(db, &clean.rows), "it fails");
  for (size_t kind = 0; kind < FAULT_KINDS; kind++) {
    calls[kind] = injector.calls[kind];
  }
  clean.after = visit_folder(false);
  expect(run_sql(db, scenario.check, &clean.checked), "its check fails");
  CHECK(sqlite3_close(db) == SQLITE_OK);
  clean.blocks = injector.blocks;
  clean.sqlite_bytes = sqlite3_memory_used();
  clean.descriptors = count_descriptors();
}

// SQLite does without some allocations and reads, and we have other ways round some file calls.
static bool may_go_unnoticed(fault_kind kind) {
  return kind != FAULT_MEMORY && kind != FAULT_THREAD && kind != FAULT_MAP && kind != FAULT_WRITE;
}

static void check_failure(sqlite3 *db, fault_kind kind) {
  static const char *const causes[FAULT_KINDS] = {
      [FAULT_MEMORY] = "*memory*",
      [FAULT_THREAD] = "*cannot start*",
      [FAULT_MAP] = "*memory*",
      [FAULT_READ] = "*i/o error*",
  };
  expect(causes[kind] == NULL || sqlite3_strglob(causes[kind], message) == 0, "the cause is lost");
  uint64_t ignored = 0;
  if (strstr(scenario.sql, "lm_builds") != NULL) {
    expect(run_sql(db, "DELETE FROM lm_builds", &ignored), "its job cannot be deleted");
  }
  expect(digest_database(db) == clean.before, "the database has changed");
  // A job may have succeeded though the statement that waited for it did not.
  uint64_t files = visit_folder(true);
  expect(files == 0 || (files == clean.after && strstr(message, "job 1") == NULL),
         "a file is left");
}

static void check_success(sqlite3 *db, uint64_t rows) {
  uint64_t checked = 0;
  expect(rows == clean.rows, "the rows are wrong");
  expect(visit_folder(false) == clean.after, "the files are wrong");
  expect(run_sql(db, scenario.check, &checked) && checked == clean.checked, "the result is wrong");
}

// Returns whether the fault gave an error. With threads, the number of calls can vary.
static bool run_faulty(fault_kind kind, long call, bool lasting) {
  (void)snprintf(run_name, sizeof run_name, "%s fault at call %ld%s", FAULT_NAMES[kind], call,
                 lasting ? " and after" : "");
  message[0] = '\0';
  sqlite3 *db = open_copy();
  (void)digest_database(db);
  injector.calls_left = call;
  injector.lasting = lasting;
  injector.kind = kind;
  uint64_t rows = 0;
  bool succeeded = run_scenario(db, &rows);
  injector.kind = FAULT_KINDS;
  bool struck = injector.calls_left <= 0;
  if (succeeded) {
    expect(!struck || may_go_unnoticed(kind), "there is no error");
    check_success(db, rows);
  } else {
    check_failure(db, kind);
  }
  if (!succeeded && (scenario.thorough || call % RETRY_PERIOD == 1)) {
    expect(run_scenario(db, &rows), "the next try fails too");
    check_success(db, rows);
  }
  expect(sqlite3_close(db) == SQLITE_OK, "a statement leaks");
  expect(injector.blocks == clean.blocks, "memory leaks");
  expect(sqlite3_memory_used() == clean.sqlite_bytes, "SQLite's memory leaks");
  expect(count_descriptors() == clean.descriptors, "a descriptor leaks");
  return struck && !succeeded;
}

int main(int count, char **arguments) {
  CHECK(count == 5);
  scenario.database_size = read_whole(arguments[1], scenario.database);
  scenario.sql = arguments[2];
  scenario.check = arguments[3];
  scenario.thorough = strcmp(arguments[4], "all") == 0;
  bool own = strcmp(arguments[4], "own") == 0;
  hook_sqlite();
  long calls[FAULT_KINDS];
  run_clean(calls);
  for (fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
    long stride =
        scenario.thorough || (own && kind != FAULT_SQLITE_MEMORY) ? 1 : 1 + calls[kind] / SAMPLES;
    bool struck = false;
    for (long call = 1; call <= calls[kind]; call += stride) {
      struck |= run_faulty(kind, call, false);
      struck |= scenario.thorough && run_faulty(kind, call, true);
    }
    if (struck) {
      printf("%s ", FAULT_NAMES[kind]);
    }
  }
  AWAIT(count_threads() <= IDLE_THREADS);
  return 0;
}
