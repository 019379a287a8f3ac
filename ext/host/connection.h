// What the extension keeps for one SQLite connection, and how functions and tables are registered.
// Everything in ext/host runs under the connection's mutex, and never on a worker.
#ifndef LM_HOST_CONNECTION_H
#define LM_HOST_CONNECTION_H

#include <sqlite3ext.h>

#include "builder/base/memory.h"

SQLITE_EXTENSION_INIT3

// The parts that keep state of their own. They are destroyed in this order.
typedef enum lm_part {
  LM_PART_JOBS,
  LM_PART_SCORING,
  LM_PART_INDEXES,
  LM_PART_MODELS,
  LM_PART_CATALOG,
  LM_PART_COUNT,
} lm_part;

typedef struct lm_connection {
  sqlite3 *db;
  uint64_t serial; // Never repeats in a process.
  bool ready;      // Everything is registered.

  // The rest is private to ext/host.
  void *parts[LM_PART_COUNT];
  void (*destructors[LM_PART_COUNT])(void *part);
  size_t references;
  unsigned depth;   // How many of our statements are running inside each other.
  unsigned anchors; // See lm_kept_anchor.
  struct lm_kept *kept;
  struct lm_connection *next;
} lm_connection;

// Returns a reference to the state of `db`, which is new unless the extension was loaded before.
lm_connection *lm_connection_open(sqlite3 *db, lm_error *error);
// Takes an lm_connection.
void lm_connection_release(void *pointer);

// The state of a part: `size` bytes, zeroed at first use. When the connection closes, `destroy`
// frees what the state owns, but not the state. It may run no SQL.
void *lm_connection_part(lm_connection *connection, lm_part part, size_t size,
                         void (*destroy)(void *part), lm_error *error);

typedef struct lm_function {
  const char *name;
  int fewest_arguments;
  int most_arguments;
  int flags; // SQLITE_INNOCUOUS, SQLITE_DIRECTONLY or 0.
  void (*call)(sqlite3_context *context, int count, sqlite3_value **arguments);
  void (*finish)(sqlite3_context *context); // Set for an aggregate, whose step is `call`.
} lm_function;

// These return an SQLite code. The connection is a function's user data and a module's client data.
int lm_register_functions(lm_connection *connection, const lm_function *functions, size_t count);
int lm_register_module(lm_connection *connection, const char *name, const sqlite3_module *module);

#endif
