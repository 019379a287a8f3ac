#include "ext/scoring/scope.h"

#include "ext/host/values.h"
#include "ext/models/find.h"
#include "ext/scoring/results.h"

enum {
  SPARE_SCOPES = 4,
  BUCKET_BITS = 7,
  MEANINGS_BYTES = 1 << 18, // Past this, a table of meanings starts afresh.
  RECENT_RESULTS = 8,
  RECENT_TEXT_BYTES = 1 << 22, // A longer text is scored again when asked for again.
  SPARE_TEXT_BYTES = 1 << 16,  // A closed scope keeps no larger buffer.
};

// What one text of an argument means: a model, or flags.
typedef struct meaning {
  struct meaning *next_in_bucket;
  struct meaning *older;
  size_t bucket;
  lm_handle *handle;
  const lm_model *model;
  unsigned flags;
  size_t size;
  char text[];
} meaning;

typedef struct meanings {
  meaning *buckets[1 << BUCKET_BITS];
  meaning *newest;
  size_t bytes;
} meanings;

typedef struct result {
  const lm_model *model; // NULL if there is none to reuse.
  unsigned flags;
  lm_buffer text;
  lm_totals totals;
} result;

struct lm_scope {
  lm_connection *connection;
  lm_scorer *scorer;
  lm_handle *default_handle;
  const lm_model *default_model;
  size_t result_count; // Of all so far. The latest RECENT_RESULTS are in a ring.
  result results[RECENT_RESULTS];
  meanings models;
  meanings options;
};

typedef struct spares {
  lm_scope *scopes[SPARE_SCOPES];
  size_t count;
} spares;

// --- Meanings ---

LM_INLINE size_t bucket_of(lm_span text) {
  uint64_t hash = text.size;
  for (size_t index = 0; index < text.size; index++) {
    hash = hash * 31 + (unsigned char)text.data[index];
  }
  return hash * UINT64_C(0x9E3779B97F4A7C15) >> (64 - BUCKET_BITS);
}

LM_INLINE bool has_text(const meaning *known, lm_span text) {
  return known->size == text.size && memcmp(known->text, text.data, text.size) == 0;
}

LM_INLINE const meaning *recall(const meanings *table, lm_span text) {
  if (table->newest != NULL && has_text(table->newest, text)) {
    return table->newest;
  }
  const meaning *known = table->buckets[bucket_of(text)];
  while (known != NULL && !has_text(known, text)) {
    known = known->next_in_bucket;
  }
  return known;
}

static void forget_meanings(meanings *table) {
  while (table->newest != NULL) {
    meaning *known = table->newest;
    table->newest = known->older;
    table->buckets[known->bucket] = NULL;
    lm_handle_release(known->handle);
    lm_free(known);
  }
  table->bytes = 0;
}

static meaning *add_meaning(meanings *table, lm_span text, lm_error *error) {
  meaning *known = lm_allocate(1, sizeof *known + text.size, error);
  if (known != NULL) {
    size_t bucket = bucket_of(text);
    *known = (meaning){table->buckets[bucket], table->newest, bucket, .size = text.size};
    memcpy(known->text, text.data, text.size);
    table->buckets[bucket] = table->newest = known;
    table->bytes += sizeof *known + text.size;
  }
  return known;
}

static void forget_results(lm_scope *scope) {
  for (size_t index = 0; index < lm_min(scope->result_count, RECENT_RESULTS); index++) {
    scope->results[index].model = NULL;
    if (scope->results[index].text.capacity > SPARE_TEXT_BYTES) {
      lm_buffer_free(&scope->results[index].text);
    }
  }
  scope->result_count = 0;
}

static const meaning *learn_model(lm_scope *scope, lm_span name, lm_error *error) {
  if (scope->models.bytes > MEANINGS_BYTES) {
    forget_results(scope);
    forget_meanings(&scope->models);
  }
  lm_handle *handle = lm_find_model(scope->connection, name, error);
  meaning *known = handle == NULL ? NULL : add_meaning(&scope->models, name, error);
  if (known == NULL) {
    lm_handle_release(handle);
    return NULL;
  }
  known->handle = handle;
  known->model = lm_handle_model(handle);
  return known;
}

static const meaning *learn_options(lm_scope *scope, lm_span text, lm_error *error) {
  if (scope->options.bytes > MEANINGS_BYTES) {
    forget_meanings(&scope->options);
  }
  lm_options options;
  lm_options_init(&options);
  meaning *known = lm_options_parse(&options, text, LM_OPTIONS_SCORING, error)
                       ? add_meaning(&scope->options, text, error)
                       : NULL;
  if (known != NULL) {
    known->flags = lm_score_flags(&options);
  }
  lm_options_free(&options);
  return known;
}

static const lm_model *model_named(lm_scope *scope, lm_span name, lm_error *error) {
  if (name.data != NULL) {
    const meaning *known = recall(&scope->models, name);
    known = known != NULL ? known : learn_model(scope, name, error);
    return known != NULL ? known->model : NULL;
  }
  if (LM_UNLIKELY(scope->default_handle == NULL)) {
    scope->default_handle = lm_find_model(scope->connection, name, error);
    scope->default_model =
        scope->default_handle == NULL ? NULL : lm_handle_model(scope->default_handle);
  }
  return scope->default_model;
}

bool lm_scope_call(lm_scope *scope, sqlite3_value *model, sqlite3_value *options, lm_call *call,
                   lm_error *error) {
  lm_span name = {0};
  lm_span text = {0};
  if ((model != NULL && !lm_value_text(model, &name, error)) ||
      (options != NULL && !lm_value_text(options, &text, error))) {
    return false;
  }
  call->flags = LM_SCORE_BOS | LM_SCORE_EOS | LM_SCORE_LINES;
  if (text.data != NULL) {
    const meaning *known = recall(&scope->options, text);
    known = known != NULL ? known : learn_options(scope, text, error);
    if (known == NULL) {
      return false;
    }
    call->flags = known->flags;
  }
  call->scorer = scope->scorer;
  call->model = model_named(scope, name, error);
  return call->model != NULL;
}

// --- Results ---

const lm_totals *lm_scope_score(lm_scope *scope, const lm_call *call, lm_span text,
                                lm_error *error) {
  for (const result *recent = scope->results; recent < scope->results + RECENT_RESULTS; recent++) {
    if (recent->text.size == text.size && recent->model == call->model &&
        recent->flags == call->flags && memcmp(recent->text.data, text.data, text.size) == 0) {
      return &recent->totals;
    }
  }
  result *fresh = &scope->results[scope->result_count++ % RECENT_RESULTS];
  fresh->model = NULL;
  if (!lm_score_texts(scope->scorer, call->model, &text, 1, call->flags, &fresh->totals, error)) {
    return NULL;
  }
  if (text.size > 0 && text.size <= RECENT_TEXT_BYTES) {
    fresh->text.size = 0;
    if (!lm_buffer_append(&fresh->text, text.data, text.size, error)) {
      return NULL;
    }
    fresh->model = call->model;
    fresh->flags = call->flags;
  }
  return &fresh->totals;
}

// --- Life cycle ---

static void destroy_scope(lm_scope *scope) {
  for (size_t index = 0; index < RECENT_RESULTS; index++) {
    lm_buffer_free(&scope->results[index].text);
  }
  lm_scorer_destroy(scope->scorer);
  lm_free(scope);
}

static void destroy_spares(void *part) {
  spares *kept = part;
  while (kept->count > 0) {
    destroy_scope(kept->scopes[--kept->count]);
  }
}

static spares *spares_of(lm_connection *connection, lm_error *error) {
  return lm_connection_part(connection, LM_PART_SCORING, sizeof(spares), destroy_spares, error);
}

lm_scope *lm_scope_open(lm_connection *connection, lm_error *error) {
  spares *kept = spares_of(connection, error);
  if (kept == NULL) {
    return NULL;
  }
  if (kept->count > 0) {
    return kept->scopes[--kept->count];
  }
  lm_scope *scope = lm_allocate(1, sizeof *scope, error);
  lm_scorer *scorer = scope == NULL ? NULL : lm_scorer_create(error);
  if (scorer == NULL) {
    lm_free(scope);
    return NULL;
  }
  scope->connection = connection;
  scope->scorer = scorer;
  return scope;
}

void lm_scope_close(void *pointer) {
  lm_scope *scope = pointer;
  if (scope == NULL) {
    return;
  }
  forget_results(scope);
  forget_meanings(&scope->models);
  forget_meanings(&scope->options);
  lm_handle_release(scope->default_handle);
  scope->default_handle = NULL;
  // They exist since the scope was opened, so this cannot fail.
  spares *kept = spares_of(scope->connection, NULL);
  if (kept->count < SPARE_SCOPES) {
    kept->scopes[kept->count++] = scope;
  } else {
    destroy_scope(scope);
  }
}
