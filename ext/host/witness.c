#include "ext/host/witness.h"

#include "ext/host/guards.h"

static int count_preparations(lm_connection *connection, sqlite3_stmt *probe, lm_error *error) {
  (void)lm_step(connection, probe, error);
  sqlite3_reset(probe);
  return sqlite3_stmt_status(probe, SQLITE_STMTSTATUS_REPREPARE, 0);
}

bool lm_witness_begin(lm_connection *connection, lm_witness *witness, lm_error *error) {
  if (sqlite3_txn_state(connection->db, "temp") != SQLITE_TXN_WRITE) {
    return true;
  }
  sqlite3_stmt *probe =
      lm_kept_begin(connection, &witness->probe, error, "SELECT 1 FROM temp.sqlite_schema");
  witness->preparations = probe == NULL ? 0 : count_preparations(connection, probe, error);
  return error->code == LM_OK;
}

bool lm_witness_end(lm_connection *connection, lm_witness *witness, lm_error *error) {
  if (witness->probe.in_use) {
    if (error->code == LM_OK &&
        count_preparations(connection, witness->probe.statement, error) != witness->preparations &&
        lm_is_writing(connection)) {
      lm_error_set_sqlite(error, NULL, SQLITE_SCHEMA);
    }
    lm_kept_end(connection, &witness->probe);
  }
  return error->code == LM_OK;
}
