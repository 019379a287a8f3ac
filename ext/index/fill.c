#include "ext/index/fill.h"

#include <inttypes.h>
#include <stdio.h>

#include "builder/base/lexer.h"
#include "builder/index/builder.h"
#include "ext/host/content.h"
#include "ext/host/guards.h"
#include "ext/host/tables.h"
#include "ext/host/values.h"
#include "ext/index/reading.h"
#include "ext/jobs/wait.h"

enum {
  ALLOWED_OPTIONS = LM_OPTION_CONTENT | LM_OPTION_COLUMN | LM_OPTION_CONTENT_ROWID |
                    LM_OPTIONS_RUNNING | LM_OPTIONS_TEXT | LM_OPTION_ORDER | LM_OPTION_LAMBDA |
                    LM_OPTION_SMOOTHING | LM_OPTION_MU,
  DEFAULT_ORDER = 2,
};

// The columns of lm_content_select and of PRAGMA table_info.
enum { ROW_TEXT, ROW_ID };
enum { INFO_NAME = 1, INFO_TYPE = 2, INFO_KEY = 5 };

// Far beyond any use, and near enough for every score to be finite.
#define SMALLEST_MU 1e-100

bool lm_index_options(int count, const char *const *arguments, lm_options *options,
                      lm_error *error) {
  lm_options_init(options);
  options->order = DEFAULT_ORDER;
  options->tokenize = LM_TOKENIZE_WORDS;
  options->normalize = LM_NORMALIZE_NFKC_LOWER;
  if (!lm_table_options(count, arguments, ALLOWED_OPTIONS, options, error)) {
    return false;
  }
  if (options->content == NULL || options->column == NULL) {
    return lm_fail(error, LM_INVALID,
                   "option %s is missing; write lm_index(content=TABLE, column=COLUMN)",
                   options->content == NULL ? "content" : "column");
  }
  if (options->smoothing == LM_SMOOTHING_JM && options->lambda == 1) {
    return lm_fail(error, LM_INVALID,
                   "with smoothing=jm, lambda=1 gives probability 0 to a document that lacks any "
                   "part of the query; use a lambda below 1");
  }
  return options->mu == 0 || options->mu >= SMALLEST_MU ||
         lm_fail(error, LM_INVALID, "option mu is too small; use at least %g", SMALLEST_MU);
}

// Finds an INTEGER PRIMARY KEY that is not the rowid, as in a WITHOUT ROWID table.
static bool find_other_key(lm_connection *connection, lm_content *content, lm_error *error) {
  sqlite3_stmt *info = lm_prepare(connection, error, "PRAGMA \"%w\".table_info(\"%w\")",
                                  content->schema, content->table);
  size_t key_columns = 0;
  while (info != NULL && error->code == LM_OK && lm_step(connection, info, error)) {
    lm_span name;
    lm_span type;
    if (sqlite3_column_int(info, INFO_KEY) > 0 && ++key_columns == 1 &&
        lm_column_text(info, INFO_NAME, &name, error) &&
        lm_column_text(info, INFO_TYPE, &type, error) && lm_same_name(type, "INTEGER")) {
      content->integer_key = lm_copy_text(name.data, name.size, error);
    }
  }
  sqlite3_finalize(info);
  if (key_columns != 1) {
    lm_free(content->integer_key);
    content->integer_key = NULL;
  }
  return error->code == LM_OK;
}

// The column that identifies a document, or NULL with an error.
static const char *choose_id(lm_connection *connection, const lm_options *options,
                             lm_content *content, lm_error *error) {
  if (options->content_rowid != NULL) {
    return options->content_rowid;
  }
  if (content->integer_key == NULL && find_other_key(connection, content, error) &&
      content->integer_key == NULL) {
    lm_error_set(error, LM_INVALID,
                 "'%s' has no INTEGER PRIMARY KEY to identify its documents; name a column of "
                 "distinct integers with content_rowid=, or for a table with rowids write "
                 "content_rowid=rowid and rebuild after each VACUUM, which renumbers them",
                 content->table);
  }
  return error->code == LM_OK ? content->integer_key : NULL;
}

static bool refuse_id(const lm_content *content, const char *id, const char *value,
                      lm_error *error) {
  return lm_fail(
      error, LM_INVALID,
      "column '%s' of '%s' holds %s; name a column of distinct integers with content_rowid=", id,
      content->table, value);
}

static bool read_rows(lm_connection *connection, const lm_content *content, const char *id,
                      lm_index_build *build, lm_error *error) {
  sqlite3_stmt *rows = lm_content_select(connection, content, id, error);
  bool done = rows != NULL;
  int64_t previous = 0;
  for (bool is_first = true; done && lm_step(connection, rows, error); is_first = false) {
    int type = sqlite3_column_type(rows, ROW_ID);
    int64_t rowid = sqlite3_column_int64(rows, ROW_ID);
    lm_span text;
    if (type != SQLITE_INTEGER) {
      done = refuse_id(content, id, type == SQLITE_NULL ? "NULL" : "a value that is no integer",
                       error);
    } else if (!is_first && rowid <= previous) {
      char value[sizeof "-9223372036854775808 twice"];
      (void)snprintf(value, sizeof value, "%" PRId64 " twice", rowid);
      done = refuse_id(content, id, value, error);
    } else {
      done = lm_column_text(rows, ROW_TEXT, &text, error) &&
             (text.size == 0 || lm_index_build_add(build, rowid, text, error));
    }
    previous = rowid;
  }
  sqlite3_finalize(rows);
  return done && error->code == LM_OK;
}

static bool gather(const lm_store *store, bool is_rebuild, lm_index_build *build, lm_error *error) {
  const lm_options *options = build->options;
  lm_content content = {0};
  const char *id = NULL;
  if (lm_content_find(store->connection, store->schema, is_rebuild, lm_span_of(options->content),
                      lm_span_of(options->column), &content, error)) {
    id = choose_id(store->connection, options, &content, error);
  }
  bool done = id != NULL && read_rows(store->connection, &content, id, build, error);
  lm_content_free(&content);
  return done;
}

// A rebuild takes the SentencePiece model from the old image. `storage` gets a copy.
static bool load_text_settings(const lm_store *store, bool is_rebuild, lm_index_build *build,
                               lm_buffer *storage, lm_error *error) {
  const lm_options *options = build->options;
  if (!is_rebuild || options->sentencepiece == NULL) {
    return lm_guard_option_paths(store->connection, options, error) &&
           lm_text_settings_load(&build->text, options, storage, error);
  }
  lm_loaded *old = lm_cache_load_store(store, &lm_stored_index, error);
  if (old == NULL) {
    lm_error_prefix(error, "cannot read the SentencePiece model, which only CREATE can replace");
    return false;
  }
  build->text = ((const lm_index *)lm_loaded_view(old))->settings;
  lm_span *model = &build->text.sentencepiece;
  bool copied = lm_buffer_append(storage, model->data, model->size, error);
  model->data = storage->data;
  lm_loaded_release(old);
  return copied;
}

bool lm_index_fill(const lm_store *store, const lm_options *options, bool is_rebuild,
                   lm_error *error) {
  lm_index_build build = {.options = options};
  lm_buffer sentencepiece = {0};
  lm_task *task = lm_task_create(options->threads, error);
  bool done = task != NULL &&
              load_text_settings(store, is_rebuild, &build, &sentencepiece, error) &&
              gather(store, is_rebuild, &build, error) &&
              lm_run_job(store->connection, lm_index_build_plan(&build, task), store->name,
                         options->progress, error) &&
              lm_cache_write(store, &lm_stored_index, &build.image, error);
  lm_task_destroy(task);
  lm_index_build_free(&build);
  lm_buffer_free(&sentencepiece);
  return done;
}
