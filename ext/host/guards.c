#include "ext/host/guards.h"

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

#include "builder/base/lexer.h"

static bool is_same_file(const char *left, const char *right) {
  struct stat one;
  struct stat other;
  return stat(left, &one) == 0 && stat(right, &other) == 0 && one.st_dev == other.st_dev &&
         one.st_ino == other.st_ino;
}

// Writes the folder of `path` to `folder`, and returns the name within it.
static const char *split_path(const char *path, char *folder) {
  const char *slash = strrchr(path, '/');
  const char *name = slash == NULL ? path : slash + 1;
  (void)snprintf(folder, PATH_MAX, "%.*s.", (int)lm_min((size_t)(name - path), PATH_MAX), path);
  return name;
}

// Also for files that do not exist yet.
static bool is_same_place(const char *left, const char *right) {
  char left_folder[PATH_MAX];
  char right_folder[PATH_MAX];
  return is_same_file(left, right) ||
         (strcmp(split_path(left, left_folder), split_path(right, right_folder)) == 0 &&
          is_same_file(left_folder, right_folder));
}

bool lm_guard_path(lm_connection *connection, const char *path, lm_error *error) {
  static const char *const endings[] = {"", "-wal", "-shm", "-journal"};
  for (int index = 0; path != NULL && sqlite3_db_name(connection->db, index) != NULL; index++) {
    const char *file = sqlite3_db_filename(connection->db, sqlite3_db_name(connection->db, index));
    for (size_t ending = 0; file != NULL && file[0] != '\0' && ending < LM_COUNT_OF(endings);
         ending++) {
      char own[PATH_MAX];
      (void)snprintf(own, sizeof own, "%s%s", file, endings[ending]);
      if (is_same_place(path, own)) {
        return lm_fail(error, LM_INVALID,
                       "'%s' is a file of this connection's own database; name another file", path);
      }
    }
  }
  return true;
}

bool lm_guard_option_paths(lm_connection *connection, const lm_options *options, lm_error *error) {
  return lm_guard_path(connection, options->source, error) &&
         lm_guard_path(connection, options->file, error) &&
         lm_guard_path(connection, options->corpus, error) &&
         lm_guard_path(connection, options->sentencepiece, error);
}

// Whether `matches` holds for any statement that has begun and not ended.
static bool any_active(sqlite3 *db, bool (*matches)(sqlite3_stmt *statement, lm_span sql)) {
  for (sqlite3_stmt *statement = sqlite3_next_stmt(db, NULL); statement != NULL;
       statement = sqlite3_next_stmt(db, statement)) {
    if (!sqlite3_stmt_busy(statement) || sqlite3_stmt_isexplain(statement)) {
      continue;
    }
    const char *text = sqlite3_sql(statement);
    lm_span sql = text == NULL ? (lm_span){"", 0} : (lm_span){text, strlen(text)};
    while (lm_take_word(&sql, ";")) {
    }
    if (matches(statement, sql)) {
      return true;
    }
  }
  return false;
}

// Some pragmas count as writing although they only report, and hosts leave them unfinished.
static bool writes(sqlite3_stmt *statement, lm_span sql) {
  return !sqlite3_stmt_readonly(statement) && !lm_take_word(&sql, "pragma");
}

bool lm_is_writing(lm_connection *connection) {
  return any_active(connection->db, writes);
}

static bool runs_constraints(sqlite3_stmt *statement, lm_span sql) {
  if (!lm_take_word(&sql, "pragma")) {
    return writes(statement, sql);
  }
  lm_span name = lm_take_token(&sql);
  if (lm_take_word(&sql, ".")) {
    name = lm_take_token(&sql);
  }
  return lm_token_is(name, "integrity_check") || lm_token_is(name, "quick_check");
}

bool lm_guard_direct_call(lm_connection *connection, const char *function, lm_error *error) {
  return !any_active(connection->db, runs_constraints) ||
         lm_fail(error, LM_INVALID,
                 "%s cannot run while a writing statement or an integrity check is active; call "
                 "it from a SELECT of its own",
                 function);
}

static bool is_vacuum(sqlite3_stmt *statement, lm_span sql) {
  (void)statement;
  return lm_take_word(&sql, "vacuum");
}

bool lm_guard_create(lm_connection *connection, lm_error *error) {
  return !any_active(connection->db, is_vacuum) ||
         lm_fail(error, LM_INVALID,
                 "the schema is forged so that VACUUM would build a virtual table; drop the table");
}
