// lm_prob, lm_ppl, lm_score and lm_corpus_ppl.
#include "ext/entry.h"
#include "ext/host/values.h"
#include "ext/scoring/results.h"
#include "ext/scoring/scope.h"

enum {
  // Auxiliary data under a negative number belongs to no argument: all calls in one run of a
  // statement share it. SQLite's JSON functions keep their cache in the same way.
  SCOPE_KEY = -0x6C6D,
  SCORE_JSON_SIZE = 256,
  JSON_SUBTYPE = 'J',
  SETS_SUBTYPE = 0x1000000, // SQLITE_RESULT_SUBTYPE, which versions before 3.45 lack and ignore.
};

// Scores the arguments of a call. Returns false if there are no words, or after reporting an error.
static bool score_call(sqlite3_context *context, int count, sqlite3_value **arguments,
                       lm_totals *totals) {
  lm_error error;
  error.code = LM_OK;
  lm_scope *known = sqlite3_get_auxdata(context, SCOPE_KEY);
  lm_scope *scope = known != NULL ? known : lm_scope_open(sqlite3_user_data(context), &error);
  lm_call call;
  lm_span text;
  const lm_totals *scored = NULL;
  if (scope != NULL &&
      lm_scope_call(scope, count > 1 ? arguments[1] : NULL, count > 2 ? arguments[2] : NULL, &call,
                    &error) &&
      lm_value_text(arguments[0], &text, &error) && text.size > 0) {
    scored = lm_scope_score(scope, &call, text, &error);
  }
  *totals = scored != NULL ? *scored : (lm_totals){0};
  // SQLite may close the scope at once, so it gets it last.
  if (LM_UNLIKELY(scope != known)) {
    sqlite3_set_auxdata(context, SCOPE_KEY, scope, lm_scope_close);
  }
  if (LM_UNLIKELY(error.code != LM_OK)) {
    lm_report_to_function(context, &error);
  }
  return totals->tokens > 0;
}

static void call_prob(sqlite3_context *context, int count, sqlite3_value **arguments) {
  lm_totals totals;
  if (score_call(context, count, arguments, &totals)) {
    sqlite3_result_double(context, totals.logprob);
  }
}

static void call_ppl(sqlite3_context *context, int count, sqlite3_value **arguments) {
  lm_totals totals;
  if (score_call(context, count, arguments, &totals)) {
    sqlite3_result_double(context, lm_perplexity(&totals));
  }
}

static void call_score(sqlite3_context *context, int count, sqlite3_value **arguments) {
  lm_totals totals;
  if (!score_call(context, count, arguments, &totals)) {
    return;
  }
  char logprob[LM_JSON_NUMBER_SIZE];
  char perplexity[LM_JSON_NUMBER_SIZE];
  char json[SCORE_JSON_SIZE];
  sqlite3_snprintf(sizeof json, json,
                   "{\"logprob\":%s,\"ppl\":%s,\"tokens\":%lld,\"oov\":%lld,\"sentences\":%lld}",
                   lm_json_number(logprob, totals.logprob),
                   lm_json_number(perplexity, lm_perplexity(&totals)), (sqlite3_int64)totals.tokens,
                   (sqlite3_int64)totals.oov, (sqlite3_int64)totals.sentences);
  sqlite3_result_text(context, json, -1, SQLITE_TRANSIENT);
  sqlite3_result_subtype(context, JSON_SUBTYPE);
}

static void step_corpus(sqlite3_context *context, int count, sqlite3_value **arguments) {
  lm_totals totals;
  if (!score_call(context, count, arguments, &totals)) {
    return;
  }
  lm_totals *pooled = sqlite3_aggregate_context(context, sizeof *pooled);
  if (pooled == NULL) {
    sqlite3_result_error_nomem(context);
    return;
  }
  pooled->logprob += totals.logprob;
  pooled->tokens += totals.tokens;
}

static void finish_corpus(sqlite3_context *context) {
  const lm_totals *pooled = sqlite3_aggregate_context(context, 0);
  if (pooled != NULL) {
    sqlite3_result_double(context, lm_perplexity(pooled));
  }
}

// None is deterministic: a name can be dropped and made again, which would corrupt an index.
int lm_register_scoring(lm_connection *connection) {
  static const lm_function functions[] = {
      {"lm_prob", 1, 3, SQLITE_INNOCUOUS, call_prob, NULL},
      {"lm_ppl", 1, 3, SQLITE_INNOCUOUS, call_ppl, NULL},
      {"lm_score", 1, 3, SQLITE_INNOCUOUS | SETS_SUBTYPE, call_score, NULL},
      {"lm_corpus_ppl", 1, 3, SQLITE_INNOCUOUS, step_corpus, finish_corpus},
  };
  return lm_register_functions(connection, functions, LM_COUNT_OF(functions));
}
