// The rows of the lm table. Constraints only narrow the search: SQLite checks each row again.
#include <math.h>

#include "builder/image/rows.h"
#include "ext/host/values.h"
#include "ext/models/find.h"
#include "ext/models/table.h"

enum { COLUMN_NGRAM, COLUMN_N, COLUMN_CONTEXT, COLUMN_WORD, COLUMN_LOGPROB, COLUMN_BACKOFF };

// The constraints that a plan can use. Each has a bit of idxNum, and their values come in this
// order.
enum { BY_NGRAM, BY_CONTEXT, N_EQUAL, N_ABOVE, N_FROM, N_BELOW, N_UP_TO, CONSTRAINT_COUNT };

static const unsigned char order_operators[CONSTRAINT_COUNT] = {
    [N_EQUAL] = SQLITE_INDEX_CONSTRAINT_EQ, [N_ABOVE] = SQLITE_INDEX_CONSTRAINT_GT,
    [N_FROM] = SQLITE_INDEX_CONSTRAINT_GE,  [N_BELOW] = SQLITE_INDEX_CONSTRAINT_LT,
    [N_UP_TO] = SQLITE_INDEX_CONSTRAINT_LE,
};

// Guesses for the planner, which must not have to load the model.
enum { ALL_ROWS = 10000000, ORDER_ROWS = ALL_ROWS / 5, CONTEXT_ROWS = 20, CONTEXT_COST = 10000 };

typedef struct cursor {
  sqlite3_vtab_cursor base;
  lm_handle *handle;
  const lm_image *image;
  lm_rows *rows;
  size_t next;         // In the selection.
  size_t limit;        // Of the selection.
  unsigned next_order; // The orders from this one up to `last_order` follow the selection.
  unsigned last_order;
  bool at_end;
  lm_row row;
  lm_buffer text;
} cursor;

static bool fits(sqlite3_index_info *plan, int index, int kind) {
  if (kind == BY_NGRAM || kind == BY_CONTEXT) {
    return lm_plan_is_equality(plan, index, kind == BY_NGRAM ? COLUMN_NGRAM : COLUMN_CONTEXT);
  }
  const struct sqlite3_index_constraint *constraint = &plan->aConstraint[index];
  return constraint->usable && constraint->iColumn == COLUMN_N &&
         constraint->op == order_operators[kind];
}

int lm_ngrams_plan(sqlite3_vtab *table, sqlite3_index_info *plan) {
  (void)table;
  enum { LOOK_UPS = 1 << BY_NGRAM | 1 << BY_CONTEXT };
  int used = 0;
  plan->idxNum = 0;
  for (int kind = 0; kind < CONSTRAINT_COUNT && (plan->idxNum & LOOK_UPS) == 0; kind++) {
    for (int index = 0; index < plan->nConstraint && (plan->idxNum >> kind & 1) == 0; index++) {
      if (fits(plan, index, kind)) {
        plan->aConstraintUsage[index].argvIndex = ++used;
        plan->idxNum |= 1 << kind;
      }
    }
  }
  if (plan->idxNum == 1 << BY_NGRAM) {
    plan->estimatedRows = 1;
    plan->estimatedCost = 1;
  } else if (plan->idxNum == 1 << BY_CONTEXT) {
    plan->estimatedRows = CONTEXT_ROWS;
    plan->estimatedCost = CONTEXT_COST;
  } else {
    plan->estimatedRows = (plan->idxNum >> N_EQUAL & 1) != 0 ? ORDER_ROWS : ALL_ROWS / (used + 1);
    plan->estimatedCost = (double)plan->estimatedRows;
  }
  return SQLITE_OK;
}

int lm_ngrams_open(sqlite3_vtab *table, sqlite3_vtab_cursor **result) {
  return lm_cursor_open(table, sizeof(cursor), result);
}

int lm_ngrams_close(sqlite3_vtab_cursor *base) {
  cursor *listing = (cursor *)base;
  if (listing->rows != NULL) {
    lm_rows_destroy(listing->rows);
  }
  lm_handle_release(listing->handle);
  lm_buffer_free(&listing->text);
  lm_free(listing);
  return SQLITE_OK;
}

static bool open_model(void *context, lm_entry *entry, lm_error *error) {
  cursor *listing = context;
  lm_handle_release(listing->handle);
  listing->handle = lm_require_model(entry, error)
                        ? lm_handle_open(lm_cursor_connection(&listing->base), entry, error)
                        : NULL;
  if (listing->handle == NULL) {
    return false;
  }
  if (lm_handle_is_mapped(listing->handle) &&
      ((const lm_model_table *)listing->base.pVtab)->is_innocuous) {
    return lm_fail(error, LM_CORRUPT,
                   "model '%s' is damaged: it links to a file but was not made with file=; drop it",
                   entry->name);
  }
  listing->image = lm_model_image(lm_handle_model(listing->handle));
  if (listing->image == NULL) {
    return lm_fail(error, LM_INVALID,
                   "model '%s' is a KenLM binary, which holds hashes and not n-grams, so it has no "
                   "rows to list; load its ARPA file instead",
                   entry->name);
  }
  listing->rows = lm_rows_create(listing->image, error);
  return listing->rows != NULL;
}

// Narrows the orders to list by a comparison of `n` with `value`.
static void bound_orders(cursor *listing, int kind, sqlite3_value *value) {
  int type = sqlite3_value_type(value);
  if (type == SQLITE_NULL) {
    listing->last_order = 0;
  } else if (type == SQLITE_INTEGER || type == SQLITE_FLOAT || kind == N_EQUAL) {
    double bound = fmax(0, fmin(LM_MAX_ORDER + 1, sqlite3_value_double(value)));
    double lowest = kind == N_ABOVE ? floor(bound) + 1 : ceil(bound);
    double highest = kind == N_BELOW ? fmax(0, ceil(bound) - 1) : floor(bound);
    if (kind != N_BELOW && kind != N_UP_TO) {
      listing->next_order = (unsigned)fmax(listing->next_order, lowest);
    }
    if (kind != N_ABOVE && kind != N_FROM) {
      listing->last_order = (unsigned)fmin(listing->last_order, highest);
    }
  }
}

static bool look_up(cursor *listing, int kind, sqlite3_value *value, lm_error *error) {
  lm_span words;
  listing->last_order = 0;
  if (!lm_value_text(value, &words, error) || words.data == NULL) {
    return error->code == LM_OK;
  }
  if (kind == BY_NGRAM) {
    lm_rows_select_ngram(listing->rows, words);
  } else if (!lm_rows_select_context(listing->rows, words, error)) {
    return false;
  }
  listing->limit = lm_rows_limit(listing->rows);
  return true;
}

int lm_ngrams_filter(sqlite3_vtab_cursor *base, int plan, const char *unused, int count,
                     sqlite3_value **values) {
  (void)unused;
  (void)count;
  cursor *listing = (cursor *)base;
  lm_error error;
  error.code = LM_OK;
  lm_store store = lm_model_store(base->pVtab);
  if (listing->rows == NULL && !lm_store_visit(&store, open_model, listing, &error)) {
    return lm_report_to_table(base->pVtab, &error);
  }
  listing->next = listing->limit = 0;
  listing->next_order = 1;
  listing->last_order = listing->image->summary.order;
  for (int kind = 0; kind < CONSTRAINT_COUNT; kind++) {
    if ((plan >> kind & 1) == 0) {
      continue;
    }
    if (kind >= N_EQUAL) {
      bound_orders(listing, kind, *values++);
    } else if (!look_up(listing, kind, *values++, &error)) {
      return lm_report_to_table(base->pVtab, &error);
    }
  }
  return lm_ngrams_next(base);
}

int lm_ngrams_next(sqlite3_vtab_cursor *base) {
  cursor *listing = (cursor *)base;
  for (;;) {
    while (listing->next < listing->limit) {
      if (lm_rows_read(listing->rows, listing->next++, &listing->row)) {
        listing->at_end = false;
        return SQLITE_OK;
      }
    }
    listing->at_end = true;
    if (listing->next_order > listing->last_order) {
      return SQLITE_OK;
    }
    lm_error error = {0};
    if (!lm_rows_select_order(listing->rows, listing->next_order++, lm_check_interrupt,
                              lm_cursor_connection(base), &error)) {
      return lm_report_to_table(base->pVtab, &error);
    }
    listing->next = 0;
    listing->limit = lm_rows_limit(listing->rows);
  }
}

int lm_ngrams_at_end(sqlite3_vtab_cursor *base) {
  return ((cursor *)base)->at_end;
}

// Makes the row's words from `begin` up to `end` the result.
static void result_words(cursor *listing, unsigned begin, unsigned end, sqlite3_context *context) {
  lm_error error;
  error.code = LM_OK;
  listing->text.size = 0;
  for (unsigned index = begin; index < end; index++) {
    lm_span word = lm_vocabulary_word(&listing->image->vocabulary, listing->row.words[index]);
    if ((index > begin && !lm_buffer_append(&listing->text, " ", 1, &error)) ||
        !lm_buffer_append(&listing->text, word.data, word.size, &error)) {
      lm_report_to_function(context, &error);
      return;
    }
  }
  lm_result_text(context, (lm_span){listing->text.data, listing->text.size});
}

int lm_ngrams_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  cursor *listing = (cursor *)base;
  const lm_row *row = &listing->row;
  if (column == COLUMN_N) {
    sqlite3_result_int(context, (int)row->n);
  } else if (column == COLUMN_LOGPROB || column == COLUMN_BACKOFF) {
    sqlite3_result_double(context, column == COLUMN_LOGPROB ? row->logprob : row->backoff);
  } else {
    result_words(listing, column == COLUMN_WORD ? row->n - 1 : 0,
                 column == COLUMN_CONTEXT ? row->n - 1 : row->n, context);
  }
  return SQLITE_OK;
}

int lm_ngrams_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  *rowid = ((cursor *)base)->row.id;
  return SQLITE_OK;
}
