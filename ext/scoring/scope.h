// What one statement, or one cursor, has learnt while scoring: the model behind each name, the
// flags behind each options text, and its latest results. With these, a row costs neither an
// allocation nor a statement. A connection keeps a few closed scopes, so opening one is cheap too.
#ifndef LM_SCORING_SCOPE_H
#define LM_SCORING_SCOPE_H

#include "ext/host/connection.h"
#include "ext/score/scorer.h"

typedef struct lm_scope lm_scope;

lm_scope *lm_scope_open(lm_connection *connection, lm_error *error);

// Takes an lm_scope, or NULL. Runs no SQL.
void lm_scope_close(void *pointer);

// What the `model` and `options` arguments of a call mean.
typedef struct lm_call {
  const lm_model *model; // Valid until the scope's next lm_scope_call.
  unsigned flags;
  lm_scorer *scorer;
} lm_call;

// An argument that was not given is a null pointer.
bool lm_scope_call(lm_scope *scope, sqlite3_value *model, sqlite3_value *options, lm_call *call,
                   lm_error *error);

// Scores `text`, unless the scope has just done so with the same model and flags. The totals are
// valid until the scope's next use.
const lm_totals *lm_scope_score(lm_scope *scope, const lm_call *call, lm_span text,
                                lm_error *error);

#endif
