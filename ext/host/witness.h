// Notices when our own statements make SQLite reload the schema of temp under a running statement.
//
// A statement that finds any schema changed by another connection makes SQLite free the tables of
// that schema and of temp. The statement that called us has locked the schemas it uses, so only
// temp is at risk; but if it writes there, it would go on to use a freed table. It must fail with
// SQLITE_SCHEMA instead, upon which SQLite takes it back and runs it again, unseen by the user.
#ifndef LM_HOST_WITNESS_H
#define LM_HOST_WITNESS_H

#include "ext/host/statements.h"

// All zeros is a valid start. Forget `probe` before the witness goes.
typedef struct lm_witness {
  lm_kept probe;
  int preparations;
} lm_witness;

// Call lm_witness_end even if lm_witness_begin fails. Temp's schema must not be changed in between.
bool lm_witness_begin(lm_connection *connection, lm_witness *witness, lm_error *error);
bool lm_witness_end(lm_connection *connection, lm_witness *witness, lm_error *error);

#endif
