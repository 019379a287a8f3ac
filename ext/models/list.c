// lm_models: a row for each lm table, made from the first bytes of its model.
#include "builder/base/lexer.h"
#include "ext/entry.h"
#include "ext/host/tables.h"
#include "ext/host/values.h"
#include "ext/models/handle.h"
#include "ext/models/link.h"

#define COLUMNS                                                                                    \
  "CREATE TABLE x(name TEXT, schema TEXT, max_order INTEGER, words INTEGER, ngrams INTEGER, "      \
  "bytes INTEGER, storage TEXT, format TEXT, options TEXT, levels TEXT, warnings TEXT, file TEXT)"

enum {
  NAME,
  SCHEMA,
  MAX_ORDER,
  WORDS,
  NGRAMS,
  BYTES,
  STORAGE,
  FORMAT,
  OPTIONS,
  LEVELS,
  WARNINGS,
  PATH
};

typedef struct description {
  char *name;
  char *schema;
  char *file; // NULL for a stored model.
  uint64_t size;
  lm_buffer head;
  lm_buffer options; // Those that a link adds to a KenLM binary.
  lm_summary summary;
  lm_buffer trouble; // One line, if the model cannot be read. There is then no summary.
} description;

typedef struct cursor {
  sqlite3_vtab_cursor base;
  lm_buffer descriptions;
  size_t position;
} cursor;

static size_t count_of(const cursor *list) {
  return list->descriptions.size / sizeof(description);
}

static description *description_at(const cursor *list, size_t position) {
  return (description *)list->descriptions.data + position;
}

static void clear(cursor *list) {
  for (size_t position = 0; position < count_of(list); position++) {
    description *model = description_at(list, position);
    lm_free(model->name);
    lm_free(model->schema);
    lm_free(model->file);
    lm_buffer_free(&model->head);
    lm_buffer_free(&model->options);
    lm_buffer_free(&model->trouble);
  }
  lm_buffer_free(&list->descriptions);
  list->position = 0;
}

static bool read_linked_head(lm_connection *connection, const lm_link *link, description *model,
                             lm_error *error) {
  const lm_options *options = &link->options;
  lm_mapped file = {0};
  model->file = lm_copy_text(options->file, strlen(options->file), error);
  bool read = model->file != NULL && lm_map_model_file(connection, options->file, &file, error) &&
              lm_buffer_append(&model->head, file.bytes.data,
                               lm_min(file.bytes.size, LM_HEAD_BYTES), error) &&
              (lm_container_is(&lm_model_kind, file.bytes) ||
               lm_options_format(options, LM_OPTIONS_TEXT, &model->options, error));
  model->size = file.bytes.size;
  lm_mapped_close(&file);
  return read;
}

static bool read_head(lm_connection *connection, lm_entry *entry, description *model,
                      lm_error *error) {
  lm_container envelope;
  if (!lm_store_envelope(connection, entry, &envelope, error)) {
    return false;
  }
  if (lm_kind_of(&envelope) != &lm_link_kind) {
    lm_store store = {connection, entry->schema, entry->name};
    return lm_store_size(&store, &model->size, error) &&
           lm_store_read_head(&store, LM_HEAD_BYTES, &model->head, error);
  }
  lm_loaded *link = lm_cache_load_known(connection, entry, &lm_link_kind, &envelope, error);
  bool read = link != NULL && read_linked_head(connection, lm_loaded_view(link), model, error);
  lm_loaded_release(link);
  return read;
}

// A model that is gone or damaged still gets its row, with the cause as its one warning.
static bool note_trouble(description *model, const lm_error *cause, lm_error *error) {
  if (cause->code != LM_CORRUPT && cause->code != LM_INVALID && cause->code != LM_SYSTEM) {
    *error = *cause;
    return false;
  }
  return lm_buffer_append(&model->trouble, cause->message, strlen(cause->message), error) &&
         lm_buffer_append(&model->trouble, "\n", 1, error);
}

static bool describe(void *context, lm_entry *entry, lm_error *error) {
  cursor *list = context;
  if (!lm_buffer_append(&list->descriptions, &(description){0}, sizeof(description), error)) {
    return false;
  }
  description *model = description_at(list, count_of(list) - 1);
  model->name = lm_copy_text(entry->name, strlen(entry->name), error);
  model->schema = lm_copy_text(entry->schema, strlen(entry->schema), error);
  lm_error cause = {0};
  return error->code == LM_OK &&
         ((read_head(lm_cursor_connection(&list->base), entry, model, &cause) &&
           (model->file != NULL ? lm_model_summarize
                                : lm_image_summarize)((lm_span){model->head.data, model->head.size},
                                                      model->size, &model->summary, &cause)) ||
          note_trouble(model, &cause, error));
}

static int connect_list(sqlite3 *db, void *connection, int count, const char *const *arguments,
                        sqlite3_vtab **table, char **message) {
  (void)db;
  (void)count;
  (void)arguments;
  (void)message;
  int code = lm_table_connect(connection, COLUMNS, 0, sizeof(lm_table), table);
  if (code == SQLITE_OK) {
    lm_kept_anchor(connection, true);
  }
  return code;
}

static int disconnect_list(sqlite3_vtab *table) {
  lm_kept_anchor(((lm_table *)table)->connection, false);
  return lm_table_disconnect(table);
}

static int plan_list(sqlite3_vtab *table, sqlite3_index_info *plan) {
  (void)table;
  enum { USUAL_ROWS = 10, COST = 1000 };
  plan->estimatedRows = USUAL_ROWS;
  plan->estimatedCost = COST;
  return SQLITE_OK;
}

static int open_list(sqlite3_vtab *table, sqlite3_vtab_cursor **result) {
  return lm_cursor_open(table, sizeof(cursor), result);
}

static int close_list(sqlite3_vtab_cursor *base) {
  clear((cursor *)base);
  lm_free(base);
  return SQLITE_OK;
}

// The inner loop of a join reads the models only the first time.
static int filter(sqlite3_vtab_cursor *base, int plan, const char *unused, int count,
                  sqlite3_value **values) {
  (void)plan;
  (void)unused;
  (void)count;
  (void)values;
  cursor *list = (cursor *)base;
  lm_error error = {0};
  list->position = 0;
  if (count_of(list) == 0 &&
      !lm_catalog_each(lm_cursor_connection(base), LM_TABLE_MODEL, describe, list, &error)) {
    clear(list);
  }
  return lm_report_to_table(base->pVtab, &error);
}

static int next(sqlite3_vtab_cursor *base) {
  ((cursor *)base)->position++;
  return SQLITE_OK;
}

static int at_end(sqlite3_vtab_cursor *base) {
  return ((cursor *)base)->position >= count_of((cursor *)base);
}

static void result_levels(sqlite3_context *context, const lm_summary *summary) {
  sqlite3_str *json = sqlite3_str_new(sqlite3_context_db_handle(context));
  sqlite3_str_appendchar(json, 1, '[');
  for (unsigned level = 0; level < summary->order; level++) {
    sqlite3_str_appendf(json, "%s{\"n\":%u,\"ngrams\":%llu,\"slots\":%llu}", level == 0 ? "" : ",",
                        level + 1, (sqlite3_uint64)summary->ngrams[level],
                        (sqlite3_uint64)summary->slots[level]);
  }
  sqlite3_str_appendchar(json, 1, ']');
  lm_result_built(context, json);
}

static void result_from_summary(sqlite3_context *context, const description *model, int column) {
  const lm_summary *summary = &model->summary;
  uint64_t figures[] = {
      [MAX_ORDER] = summary->order, [WORDS] = summary->ngrams[0], [BYTES] = model->size};
  for (unsigned level = 0; level < summary->order; level++) {
    figures[NGRAMS] += summary->ngrams[level];
  }
  lm_span added = {model->options.data, model->options.size};
  if (column <= BYTES) {
    sqlite3_result_int64(context, (sqlite3_int64)figures[column]);
  } else if (column == FORMAT) {
    lm_result_text(context, lm_span_of(summary->format));
  } else if (column == OPTIONS) {
    lm_result_text(context, added.size > 0 ? added : summary->options);
  } else if (column == LEVELS) {
    result_levels(context, summary);
  } else {
    lm_result_json_lines(context, summary->warnings);
  }
}

static int read_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  const description *model = description_at((cursor *)base, ((cursor *)base)->position);
  if (column == NAME || column == SCHEMA) {
    lm_result_text(context, lm_span_of(column == NAME ? model->name : model->schema));
  } else if (column == STORAGE) {
    lm_result_text(context, lm_span_of(model->file != NULL ? "file" : "database"));
  } else if (column == PATH) {
    sqlite3_result_text(context, model->file, -1, SQLITE_TRANSIENT);
  } else if (model->trouble.size == 0) {
    result_from_summary(context, model, column);
  } else if (column == WARNINGS) {
    lm_result_json_lines(context, (lm_span){model->trouble.data, model->trouble.size});
  }
  return SQLITE_OK;
}

static int read_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = (sqlite3_int64)((cursor *)base)->position + 1;
  return SQLITE_OK;
}

static const sqlite3_module module = {
    .xConnect = connect_list,
    .xDisconnect = disconnect_list,
    .xBestIndex = plan_list,
    .xOpen = open_list,
    .xClose = close_list,
    .xFilter = filter,
    .xNext = next,
    .xEof = at_end,
    .xColumn = read_column,
    .xRowid = read_rowid,
};

int lm_register_model_list(lm_connection *connection) {
  return lm_register_module(connection, LM_ANCHOR_TABLE, &module);
}
