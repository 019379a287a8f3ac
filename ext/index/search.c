// Searches an lm_index table: idx(query [, k]), or WHERE idx MATCH query [AND k = ...].
#include "ext/host/values.h"
#include "ext/index/reading.h"
#include "ext/index/table.h"

enum { ARGUMENT_QUERY, ARGUMENT_K, ARGUMENT_COUNT };
enum { USUAL_K = 10, USUAL_MATCHES = 1000 };

// High, so that a join searches once, in its outer loop.
#define SEARCH_COST 1e6

typedef struct search_cursor {
  sqlite3_vtab_cursor base;
  lm_arguments arguments;
  lm_reading reading;
  lm_hits hits;
  size_t rank;
  // The search that `hits` answer, for a join that asks it again and again.
  bool has_answer;
  lm_buffer answered_text;
  size_t answered_k;
} search_cursor;

static bool is_best_first(const sqlite3_index_info *plan) {
  const struct sqlite3_index_orderby *terms = plan->aOrderBy;
  return plan->nOrderBy > 0 && terms[0].iColumn == LM_INDEX_COLUMN_SCORE && terms[0].desc &&
         (plan->nOrderBy == 1 || (terms[1].iColumn < 0 && !terms[1].desc));
}

// A missing query is reported by xFilter, since SQLite also plans each side of an OR alone.
int lm_search_plan(sqlite3_vtab *table, sqlite3_index_info *plan) {
  (void)table;
  int used = 0;
  for (int argument = 0; argument < ARGUMENT_COUNT; argument++) {
    bool is_given = false;
    for (int index = 0; index < plan->nConstraint; index++) {
      const struct sqlite3_index_constraint *constraint = &plan->aConstraint[index];
      bool is_match = constraint->op == SQLITE_INDEX_CONSTRAINT_MATCH && argument == ARGUMENT_QUERY;
      if (constraint->iColumn != LM_INDEX_COLUMN_QUERY + argument ||
          (constraint->op != SQLITE_INDEX_CONSTRAINT_EQ && !is_match)) {
        continue;
      }
      is_given = true;
      if (constraint->usable) {
        plan->aConstraintUsage[index] = (struct sqlite3_index_constraint_usage){++used, 1};
        plan->idxNum |= 1 << argument;
        break;
      }
    }
    if (is_given && (plan->idxNum & 1 << argument) == 0) {
      return SQLITE_CONSTRAINT;
    }
  }
  bool has_query = (plan->idxNum & 1 << ARGUMENT_QUERY) != 0;
  plan->estimatedCost = has_query ? SEARCH_COST : SEARCH_COST * SEARCH_COST * SEARCH_COST;
  plan->estimatedRows = (plan->idxNum & 1 << ARGUMENT_K) != 0 ? USUAL_K : USUAL_MATCHES;
  plan->orderByConsumed = is_best_first(plan);
  return SQLITE_OK;
}

int lm_search_open(sqlite3_vtab *table, sqlite3_vtab_cursor **base) {
  return lm_cursor_open(table, sizeof(search_cursor), base);
}

int lm_search_close(sqlite3_vtab_cursor *base) {
  search_cursor *cursor = (search_cursor *)base;
  lm_arguments_free(&cursor->arguments);
  lm_reading_end(lm_cursor_connection(base), &cursor->reading);
  lm_buffer_free(&cursor->answered_text);
  lm_free(cursor);
  return SQLITE_OK;
}

// `value` is xFilter's own: on a copy, sqlite3_value_numeric_type crashes in SQLite 3.53.
static bool read_k(sqlite3_value *value, size_t *k, lm_error *error) {
  *k = SIZE_MAX;
  if (value == NULL || sqlite3_value_type(value) == SQLITE_NULL) {
    return true;
  }
  // Hosts such as JavaScript bind every number as a real.
  int type = sqlite3_value_numeric_type(value);
  sqlite3_int64 whole = sqlite3_value_int64(value);
  *k = (size_t)whole;
  return (whole >= 0 && (type == SQLITE_INTEGER ||
                         (type == SQLITE_FLOAT && sqlite3_value_double(value) == (double)whole))) ||
         lm_fail(error, LM_INVALID, "bad value for k; use a whole number, 0 or above");
}

static bool was_answered(const search_cursor *cursor, const lm_query *query) {
  const lm_buffer *text = &cursor->answered_text;
  return cursor->has_answer && cursor->answered_k == query->k && text->size == query->text.size &&
         (text->size == 0 || memcmp(text->data, query->text.data, text->size) == 0);
}

static bool search(search_cursor *cursor, sqlite3_value *k, lm_error *error) {
  lm_store store = lm_index_store((const lm_index_table *)cursor->base.pVtab);
  sqlite3_value **arguments = cursor->arguments.values;
  if (arguments[ARGUMENT_QUERY] == NULL) {
    return lm_fail(error, LM_INVALID,
                   "'%s' is a search index and needs a query; write %s('some words', 10), or WHERE "
                   "%s MATCH 'some words'",
                   store.name, store.name, store.name);
  }
  lm_query query = {.poll = lm_check_interrupt, .poll_context = store.connection};
  if (!lm_value_text(arguments[ARGUMENT_QUERY], &query.text, error) ||
      !read_k(k, &query.k, error)) {
    return false;
  }
  if (was_answered(cursor, &query)) {
    return true;
  }
  if (query.text.data == NULL) {
    query.text.data = "";
  }
  cursor->answered_k = query.k;
  cursor->answered_text.size = 0;
  if (lm_buffer_append(&cursor->answered_text, query.text.data, query.text.size, error) &&
      lm_reading_start(store.connection, &cursor->reading,
                       lm_cache_load_store(&store, &lm_stored_index, error), error) &&
      lm_ranker_search(&cursor->reading.ranker, &query, &cursor->hits, error)) {
    return true;
  }
  lm_error_prefix(error, "index '%s'", store.name);
  return false;
}

int lm_search_filter(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                     sqlite3_value **values) {
  (void)plan_text;
  search_cursor *cursor = (search_cursor *)base;
  lm_error error = {0};
  sqlite3_value *k = (plan & 1 << ARGUMENT_K) != 0 ? values[count - 1] : NULL;
  cursor->rank = 0;
  cursor->has_answer =
      lm_arguments_take(&cursor->arguments, plan, values, &error) && search(cursor, k, &error);
  return lm_report_to_table(base->pVtab, &error);
}

int lm_search_next(sqlite3_vtab_cursor *base) {
  ((search_cursor *)base)->rank++;
  return SQLITE_OK;
}

int lm_search_eof(sqlite3_vtab_cursor *base) {
  const search_cursor *cursor = (const search_cursor *)base;
  return !cursor->has_answer || cursor->rank >= cursor->hits.count;
}

int lm_search_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  search_cursor *cursor = (search_cursor *)base;
  if (column == LM_INDEX_COLUMN_SCORE) {
    sqlite3_result_double(context, lm_hits_at(&cursor->hits, cursor->rank).score);
  } else {
    lm_arguments_result(&cursor->arguments, column - LM_INDEX_COLUMN_QUERY, context);
  }
  return SQLITE_OK;
}

int lm_search_rowid(sqlite3_vtab_cursor *base, sqlite3_int64 *rowid) {
  search_cursor *cursor = (search_cursor *)base;
  *rowid = lm_index_rowid(lm_loaded_view(cursor->reading.loaded),
                          lm_hits_at(&cursor->hits, cursor->rank).document);
  return SQLITE_OK;
}
