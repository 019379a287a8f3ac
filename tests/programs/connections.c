// What only a C host can see of connections: threads, closing, and the work done for each row.
// `connections SCENARIO ARGUMENT...` prints what it observes, for connections.test to judge.
// Link with: -Wl,--wrap=lm_allocate,--wrap=lm_score_texts,--wrap=lm_model_open
// Link with: -Wl,--wrap=lm_container_verify
#include <pthread.h>
#include <sqlite3.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

#include "ext/score/scorer.h"

enum { THREADS = 8, REMAKES = 20, PATIENCE_MILLISECONDS = 600000 };

int sqlite3_lm_init(sqlite3 *db, char **message, const sqlite3_api_routines *api);

static atomic_int allocations;
static atomic_int texts_scored;
static atomic_int models_opened;
static bool checksums_are_forged;

#define WRAP(name) __typeof__(name) __real_##name, __wrap_##name
WRAP(lm_allocate);
WRAP(lm_score_texts);
WRAP(lm_model_open);
WRAP(lm_container_verify);

void *__wrap_lm_allocate(size_t count, size_t size, lm_error *error) {
  allocations++;
  return __real_lm_allocate(count, size, error);
}

bool __wrap_lm_score_texts(lm_scorer *scorer, const lm_model *model, const lm_span *texts,
                           size_t count, unsigned flags, lm_totals *totals, lm_error *error) {
  texts_scored += (int)count;
  return __real_lm_score_texts(scorer, model, texts, count, flags, totals, error);
}

lm_model *__wrap_lm_model_open(lm_span bytes, const lm_text_settings *text, lm_error *error) {
  models_opened++;
  return __real_lm_model_open(bytes, text, error);
}

bool __wrap_lm_container_verify(const lm_container_kind *kind, lm_span image, lm_error *error) {
  return checksums_are_forged || __real_lm_container_verify(kind, image, error);
}

static void require(sqlite3 *db, bool holds) {
  if (!holds) {
    printf("failed: %s\n", sqlite3_errmsg(db));
    exit(1);
  }
}

static void execute(sqlite3 *db, const char *sql) {
  require(db, sqlite3_exec(db, sql, NULL, NULL, NULL) == SQLITE_OK);
}

static sqlite3 *open_database(const char *path) {
  sqlite3 *db = NULL;
  int code = sqlite3_open(path, &db);
  require(db, code == SQLITE_OK);
  const char *defensive = getenv("LM_TEST_DEFENSIVE");
  sqlite3_db_config(db, SQLITE_DBCONFIG_DEFENSIVE, defensive != NULL && *defensive == '1', NULL);
  sqlite3_busy_timeout(db, PATIENCE_MILLISECONDS);
  return db;
}

static void close_database(sqlite3 *db) {
  require(db, sqlite3_close(db) == SQLITE_OK);
}

static sqlite3_stmt *prepare(sqlite3 *db, const char *sql) {
  sqlite3_stmt *statement = NULL;
  require(db, sqlite3_prepare_v2(db, sql, -1, &statement, NULL) == SQLITE_OK);
  return statement;
}

static double number(sqlite3 *db, const char *sql) {
  sqlite3_stmt *statement = prepare(db, sql);
  require(db, sqlite3_step(statement) == SQLITE_ROW);
  double value = sqlite3_column_double(statement, 0);
  sqlite3_finalize(statement);
  return value;
}

static int count_statement(unsigned event, void *count, void *statement, void *sql) {
  (void)event, (void)statement, (void)sql;
  ++*(int *)count;
  return 0;
}

// Prints what `larger` takes beyond `smaller`: allocations, statements and texts scored.
static void show_costs(sqlite3 *db, const char *smaller, const char *larger) {
  int statements = 0;
  sqlite3_trace_v2(db, SQLITE_TRACE_STMT, count_statement, &statements);
  execute(db, larger);
  allocations = texts_scored = statements = 0;
  execute(db, smaller);
  allocations = -allocations;
  texts_scored = -texts_scored;
  statements = -statements;
  execute(db, larger);
  printf("%d %d %d\n", allocations, statements, texts_scored);
}

typedef struct reader {
  const char *path;
  pthread_barrier_t *barrier;
  atomic_bool *stop;
  double score;
} reader;

static void *read_once(void *context) {
  reader *self = context;
  sqlite3 *db = open_database(self->path);
  pthread_barrier_wait(self->barrier);
  self->score = number(db, "SELECT lm_prob('a')");
  pthread_barrier_wait(self->barrier);
  close_database(db);
  return NULL;
}

// The table `truth` always says what the model of the same commit scores. Counts the misses.
static void *read_until_stopped(void *context) {
  reader *self = context;
  pthread_barrier_wait(self->barrier);
  do {
    sqlite3 *db = open_database(self->path);
    for (int round = 0; round < THREADS; round++) {
      self->score += number(db, "SELECT lm_prob('a', 'm') = score FROM truth") != 1;
    }
    close_database(db);
  } while (!*self->stop);
  return NULL;
}

static void remake_models(sqlite3 *db) {
  for (int round = 0; round < REMAKES; round++) {
    char *sql = sqlite3_mprintf("BEGIN IMMEDIATE; DROP TABLE m; UPDATE truth SET score = -%d; "
                                "CREATE VIRTUAL TABLE m USING lm(%s='%d.lm'); COMMIT",
                                1 + round % 2, round % 3 == 0 ? "file" : "source", 1 + round % 2);
    execute(db, sql);
    sqlite3_free(sql);
  }
}

// Runs the readers, on the two paths in turn, and prints their scores.
static void run_readers(char **paths, void *(*work)(void *), sqlite3 *writer) {
  pthread_barrier_t barrier;
  pthread_barrier_init(&barrier, NULL, THREADS);
  atomic_bool stop = false;
  pthread_t threads[THREADS];
  reader readers[THREADS];
  for (int index = 0; index < THREADS; index++) {
    readers[index] = (reader){paths[index % 2], &barrier, &stop, 0};
    require(NULL, pthread_create(&threads[index], NULL, work, &readers[index]) == 0);
  }
  if (writer != NULL) {
    remake_models(writer);
  }
  stop = true;
  for (int index = 0; index < THREADS; index++) {
    pthread_join(threads[index], NULL);
    printf("%g ", readers[index].score);
  }
  pthread_barrier_destroy(&barrier);
}

// Prints the scores of the databases, opened one after the other and all kept open.
static void show_scores(char **paths, int count) {
  sqlite3 *open[THREADS];
  for (int index = 0; index < count && index < THREADS; index++) {
    open[index] = open_database(paths[index]);
    printf("%g ", number(open[index], "SELECT lm_prob('a')"));
  }
  for (int index = 0; index < count && index < THREADS; index++) {
    close_database(open[index]);
  }
}

// Prints the codes of a close that must wait, of the statement it waited for, and of the last
// close.
static void close_under_statement(sqlite3 *db, const char *sql) {
  sqlite3_stmt *statement = prepare(db, sql);
  require(db, sqlite3_step(statement) == SQLITE_ROW);
  printf("%d ", sqlite3_close(db));
  printf("%g ", number(db, "SELECT lm_prob('a')"));
  printf("%d ", sqlite3_close_v2(db));
  printf("%d\n", sqlite3_finalize(statement));
}

int main(int count, char **arguments) {
  require(NULL, count >= 4);
  sqlite3_auto_extension((void (*)(void))sqlite3_lm_init);
  const char *scenario = arguments[1];
  sqlite3 *db = open_database(arguments[2]);
  if (strcmp(scenario, "close") == 0) {
    close_under_statement(db, arguments[3]);
    return 0;
  }
  if (strcmp(scenario, "costs") == 0) {
    show_costs(db, arguments[3], arguments[4]);
  } else if (strcmp(scenario, "share") == 0) {
    run_readers(arguments + 2, read_once, NULL);
    printf("%d\n", models_opened);
  } else if (strcmp(scenario, "churn") == 0) {
    execute(db, "PRAGMA synchronous = OFF");
    run_readers(arguments + 2, read_until_stopped, db);
  } else if (strcmp(scenario, "forged") == 0) {
    checksums_are_forged = true;
    show_scores(arguments + 2, count - 2);
  } else if (strcmp(scenario, "short") == 0) {
    enum { LONGEST_VALUE = 200 };
    sqlite3_limit(db, SQLITE_LIMIT_LENGTH, LONGEST_VALUE);
    execute(db, arguments[3]);
  } else if (strcmp(scenario, "opened") == 0) {
    execute(db, arguments[3]);
    printf("%d\n", models_opened);
  }
  close_database(db);
  return 0;
}
