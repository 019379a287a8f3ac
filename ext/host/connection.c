#include "ext/host/connection.h"

#include "ext/host/process.h"

// Both under the process lock.
static lm_connection *open_connections;
static uint64_t last_serial;

lm_connection *lm_connection_open(sqlite3 *db, lm_error *error) {
  lm_process_lock();
  lm_connection *connection = open_connections;
  while (connection != NULL && connection->db != db) {
    connection = connection->next;
  }
  if (connection == NULL) {
    connection = lm_allocate(1, sizeof *connection, error);
    if (connection != NULL) {
      *connection = (lm_connection){.db = db, .serial = ++last_serial, .next = open_connections};
      open_connections = connection;
    }
  }
  lm_process_unlock();
  if (connection != NULL) {
    connection->references++;
  }
  return connection;
}

void lm_connection_release(void *pointer) {
  lm_connection *connection = pointer;
  if (--connection->references > 0) {
    return;
  }
  lm_process_lock();
  lm_connection **link = &open_connections;
  while (*link != connection) {
    link = &(*link)->next;
  }
  *link = connection->next;
  lm_process_unlock();
  for (size_t part = 0; part < LM_PART_COUNT; part++) {
    if (connection->parts[part] != NULL) {
      connection->destructors[part](connection->parts[part]);
      lm_free(connection->parts[part]);
    }
  }
  lm_free(connection);
}

void *lm_connection_part(lm_connection *connection, lm_part part, size_t size,
                         void (*destroy)(void *part), lm_error *error) {
  if (connection->parts[part] == NULL) {
    connection->parts[part] = lm_allocate(1, size, error);
    connection->destructors[part] = destroy;
  }
  return connection->parts[part];
}

// SQLite gives back the reference of a registration even when the registration fails.
static int register_function(lm_connection *connection, const lm_function *function) {
  bool is_aggregate = function->finish != NULL;
  int code = SQLITE_OK;
  for (int count = function->fewest_arguments;
       code == SQLITE_OK && count <= function->most_arguments; count++) {
    connection->references++;
    code = sqlite3_create_function_v2(
        connection->db, function->name, count, SQLITE_UTF8 | function->flags, connection,
        is_aggregate ? NULL : function->call, is_aggregate ? function->call : NULL,
        function->finish, lm_connection_release);
  }
  return code;
}

int lm_register_functions(lm_connection *connection, const lm_function *functions, size_t count) {
  int code = SQLITE_OK;
  for (size_t index = 0; code == SQLITE_OK && index < count; index++) {
    code = register_function(connection, &functions[index]);
  }
  return code;
}

int lm_register_module(lm_connection *connection, const char *name, const sqlite3_module *module) {
  connection->references++;
  return sqlite3_create_module_v2(connection->db, name, module, connection, lm_connection_release);
}
