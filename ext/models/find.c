#include "ext/models/find.h"

#include "builder/base/lexer.h"

enum { SHOWN_BYTES = 200, SHOWN_MODELS = 6 };

// What lm_use chose. It names one table for good, even if a later one hides that name.
typedef struct choice {
  char *schema;
  char *name;
} choice;

static void clear_choice(void *part) {
  choice *chosen = part;
  lm_free(chosen->schema);
  lm_free(chosen->name);
  *chosen = (choice){0};
}

static choice *choice_of(lm_connection *connection, lm_error *error) {
  return lm_connection_part(connection, LM_PART_MODELS, sizeof(choice), clear_choice, error);
}

static bool copy_choice(void *context, lm_entry *entry, lm_error *error) {
  choice *chosen = context;
  chosen->schema = lm_copy_text(entry->schema, strlen(entry->schema), error);
  chosen->name = lm_copy_text(entry->name, strlen(entry->name), error);
  return lm_require_model(entry, error) && error->code == LM_OK;
}

bool lm_require_model(const lm_entry *entry, lm_error *error) {
  return entry->type == LM_TABLE_MODEL ||
         lm_fail(error, LM_INVALID,
                 "'%s' in %s is not a model; name a table made with USING lm, as listed by SELECT "
                 "schema, name FROM lm_models",
                 entry->name, entry->schema);
}

// --- Without a choice, the only model ---

typedef struct census {
  size_t count;
  choice first;
  sqlite3_str *names;
} census;

static bool count_model(void *context, lm_entry *entry, lm_error *error) {
  census *all = context;
  if (all->count < SHOWN_MODELS) {
    bool is_main = strcmp(entry->schema, "main") == 0;
    sqlite3_str_appendf(all->names, "%s%s%s%s", all->count == 0 ? "" : ", ",
                        is_main ? "" : entry->schema, is_main ? "" : ".", entry->name);
  } else if (all->count == SHOWN_MODELS) {
    sqlite3_str_appendall(all->names, ", ...");
  }
  return all->count++ > 0 || copy_choice(&all->first, entry, error);
}

static bool refuse_several(const census *all, lm_error *error) {
  const char *names = sqlite3_str_value(all->names);
  char *example = sqlite3_mprintf("%Q", all->first.name);
  if (names == NULL || example == NULL) {
    lm_error_set_sqlite(error, NULL, SQLITE_NOMEM);
  } else {
    lm_error_set(error, LM_INVALID,
                 "there are several models (%.*s); name one, as in lm_prob(text, %s), or choose "
                 "one with SELECT lm_use(%s)",
                 (int)lm_whole_characters(lm_span_of(names), SHOWN_BYTES), names, example, example);
  }
  sqlite3_free(example);
  return false;
}

static bool visit_only_model(lm_connection *connection, lm_visit visit, void *context,
                             lm_error *error) {
  census all = {.names = sqlite3_str_new(NULL)};
  bool found = false;
  bool done = lm_catalog_each(connection, LM_TABLE_MODEL, count_model, &all, error) &&
              (all.count < 2 || refuse_several(&all, error)) &&
              (all.count == 0 || lm_catalog_get(connection, all.first.schema, all.first.name, visit,
                                                context, &found, error));
  sqlite3_free(sqlite3_str_finish(all.names));
  clear_choice(&all.first);
  return done && (found || lm_fail(error, LM_INVALID,
                                   "there is no model; make one with CREATE VIRTUAL TABLE name "
                                   "USING lm('file.arpa')"));
}

bool lm_find_table(lm_connection *connection, lm_span name, lm_visit visit, void *context,
                   lm_error *error) {
  bool found = false;
  if (name.data != NULL) {
    return lm_catalog_find(connection, NULL, name, visit, context, &found, error) &&
           (found || lm_fail(error, LM_INVALID,
                             "no such model '%.*s'; name a table made with USING lm, as listed by "
                             "SELECT name FROM lm_models",
                             (int)lm_whole_characters(name, SHOWN_BYTES), name.data));
  }
  const choice *chosen = choice_of(connection, error);
  if (chosen == NULL) {
    return false;
  }
  if (chosen->name == NULL) {
    return visit_only_model(connection, visit, context, error);
  }
  return lm_catalog_get(connection, chosen->schema, chosen->name, visit, context, &found, error) &&
         (found || lm_fail(error, LM_INVALID,
                           "the model '%s' that lm_use chose is gone; choose again with SELECT "
                           "lm_use('name'), or call lm_use(NULL)",
                           chosen->name));
}

bool lm_choose_model(lm_connection *connection, lm_span name, lm_error *error) {
  choice *chosen = choice_of(connection, error);
  choice next = {0};
  if (chosen == NULL ||
      (name.data != NULL && !lm_find_table(connection, name, copy_choice, &next, error))) {
    clear_choice(&next);
    return false;
  }
  clear_choice(chosen);
  *chosen = next;
  return true;
}

// --- Opening ---

typedef struct opening {
  lm_connection *connection;
  lm_handle *handle;
  size_t models_seen;
} opening;

static bool open_model(void *context, lm_entry *entry, lm_error *error) {
  opening *state = context;
  state->handle =
      lm_require_model(entry, error) ? lm_handle_open(state->connection, entry, error) : NULL;
  return state->handle != NULL;
}

static bool open_first_if_loaded(void *context, lm_entry *entry, lm_error *error) {
  (void)error;
  opening *state = context;
  if (state->models_seen++ == 0 && entry->memory != NULL) {
    lm_error ignored;
    ignored.code = LM_OK;
    (void)open_model(state, entry, &ignored);
  }
  return true;
}

// The usual case of the default, one model that is loaded already, takes each lock only once.
static lm_handle *open_only_model_quickly(lm_connection *connection, lm_error *error) {
  opening state = {.connection = connection};
  if (!lm_catalog_each(connection, LM_TABLE_MODEL, open_first_if_loaded, &state, error) ||
      state.models_seen != 1) {
    lm_handle_release(state.handle);
    return NULL;
  }
  return state.handle;
}

lm_handle *lm_find_model(lm_connection *connection, lm_span name, lm_error *error) {
  opening state = {.connection = connection};
  const choice *chosen = choice_of(connection, error);
  if (chosen != NULL && chosen->name == NULL && name.data == NULL) {
    state.handle = open_only_model_quickly(connection, error);
  }
  if (state.handle == NULL && error->code == LM_OK) {
    (void)lm_find_table(connection, name, open_model, &state, error);
  }
  return state.handle;
}
