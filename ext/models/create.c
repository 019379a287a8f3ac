#include "ext/models/create.h"

#include "builder/base/lexer.h"
#include "builder/jobs/build.h"
#include "ext/host/content.h"
#include "ext/host/guards.h"
#include "ext/host/values.h"
#include "ext/jobs/wait.h"
#include "ext/models/handle.h"
#include "ext/models/link.h"

// Fails if any of `unwanted` was given.
static bool refuse_options(const lm_options *options, uint32_t unwanted, const char *reason,
                           lm_error *error) {
  lm_buffer listed = {0};
  if ((options->given & unwanted) != 0 &&
      lm_options_format(options, options->given & unwanted, &listed, error)) {
    lm_error_set(error, LM_INVALID, "%.*s does not apply here; %s", (int)listed.size, listed.data,
                 reason);
  }
  lm_buffer_free(&listed);
  return error->code == LM_OK;
}

static bool check_form(const lm_options *options, lm_error *error) {
  if (__builtin_popcount(options->given & LM_OPTIONS_INPUT) != 1) {
    return lm_fail(error, LM_INVALID,
                   "a model needs exactly one input; write lm('x.arpa'), lm(file='x.lm'), "
                   "lm(corpus='x.txt') or lm(content=table, column=name)");
  }
  if (options->content != NULL) {
    return options->column != NULL ||
           lm_fail(error, LM_INVALID, "content= needs column=; name the column that has the text");
  }
  return refuse_options(options, LM_OPTION_COLUMN, "it goes with content=", error) &&
         (options->corpus != NULL ||
          refuse_options(options, LM_OPTIONS_TRAINING,
                         "it is for training, with corpus= or content=", error)) &&
         (options->file == NULL ||
          refuse_options(options, LM_OPTIONS_COMPILING,
                         "file= maps a model as it is, so give it when compiling", error));
}

static bool gather_documents(const lm_store *store, const lm_options *options,
                             lm_documents *documents, lm_error *error) {
  lm_content content = {0};
  sqlite3_stmt *rows = NULL;
  if (lm_content_find(store->connection, store->schema, false, lm_span_of(options->content),
                      lm_span_of(options->column), &content, error)) {
    rows = lm_content_select(store->connection, &content, NULL, error);
  }
  lm_span text;
  while (rows != NULL && lm_step(store->connection, rows, error) &&
         lm_column_text(rows, 0, &text, error) &&
         (text.size == 0 || lm_documents_add(documents, text, error))) {
  }
  sqlite3_finalize(rows);
  lm_content_free(&content);
  return error->code == LM_OK;
}

static bool store_model(const lm_store *store, const lm_options *options, lm_error *error) {
  lm_documents documents = {0};
  lm_build build = {.options = options, .documents = options->content != NULL ? &documents : NULL};
  lm_task *task = lm_task_create(options->threads, error);
  bool stored = task != NULL &&
                (options->content == NULL || gather_documents(store, options, &documents, error)) &&
                lm_run_job(store->connection, lm_build_plan(&build, task), store->name,
                           options->progress, error) &&
                lm_cache_write(store, &lm_stored_model_kind, &build.result, error);
  lm_buffer_free(&build.result);
  lm_documents_free(&documents);
  lm_task_destroy(task);
  return stored;
}

// The file is opened at once, so that a wrong one fails the CREATE and not a later statement.
static bool store_link(const lm_store *store, const lm_options *options, lm_error *error) {
  lm_buffer image = {0};
  lm_loaded *link = NULL;
  if (lm_link_make(options, &image, error) && lm_cache_write(store, &lm_link_kind, &image, error)) {
    link = lm_cache_load_store(store, &lm_link_kind, error);
  }
  if (link != NULL) {
    lm_mapping_release(lm_link_follow(store->connection, lm_loaded_view(link), error));
  }
  lm_loaded_release(link);
  lm_buffer_free(&image);
  return error->code == LM_OK;
}

bool lm_create_model(const lm_store *store, const lm_options *options, lm_error *error) {
  return check_form(options, error) && lm_guard_option_paths(store->connection, options, error) &&
         lm_store_create(store, options->file != NULL ? store_link : store_model, options, error);
}
