// The table lm_builds: a row for each of the connection's background builds.
#include <math.h>

#include "ext/entry.h"
#include "ext/host/tables.h"
#include "ext/host/values.h"
#include "ext/jobs/requests.h"

static const char DECLARATION[] =
    "CREATE TABLE x(id INTEGER, source TEXT, corpus TEXT, model TEXT, file TEXT, options TEXT, "
    "state TEXT, phase TEXT, progress REAL, seconds REAL, error TEXT, warnings TEXT, phases TEXT)";

enum {
  COLUMN_ID,
  COLUMN_FIELDS,
  COLUMN_STATE = COLUMN_FIELDS + LM_FIELDS,
  COLUMN_PHASE,
  COLUMN_PROGRESS,
  COLUMN_SECONDS,
  COLUMN_ERROR,
  COLUMN_WARNINGS,
  COLUMN_PHASES,
  COLUMN_COUNT,
};

static const char *const STATE_NAMES[] = {
    [LM_JOB_QUEUED] = "queued",
    [LM_JOB_RUNNING] = "running",
    [LM_JOB_DONE] = "done",
    [LM_JOB_FAILED] = "failed",
};

// A progress of 1 means done.
static const double ALMOST_DONE = 0.999;

typedef struct builds_table {
  lm_table table;
  bool may_be_shadow;
} builds_table;

// It holds an id rather than a request, because rows can be deleted under it.
typedef struct builds_cursor {
  sqlite3_vtab_cursor base;
  lm_requests *requests;
  int64_t id; // 0 at the end.
  int64_t last_id;
  lm_job_status job; // Read once a row, so that the columns agree.
  lm_task_status work;
} builds_cursor;

static int connect_table(sqlite3 *db, void *connection, int count, const char *const *arguments,
                         sqlite3_vtab **table, char **message) {
  enum { MODULE, SCHEMA, NAME };
  (void)db;
  (void)message;
  (void)count;
  int code = lm_table_connect(connection, DECLARATION, SQLITE_VTAB_DIRECTONLY, sizeof(builds_table),
                              table);
  if (code == SQLITE_OK) {
    // Modules such as FTS5 write to their shadow tables with the user's rights, which DIRECTONLY
    // does not stop. A stranger's database could put this table in the place of one.
    ((builds_table *)*table)->may_be_shadow = strchr(arguments[NAME], '_') != NULL &&
                                              sqlite3_stricmp(arguments[NAME], "lm_builds") != 0 &&
                                              sqlite3_stricmp(arguments[SCHEMA], "temp") != 0;
  }
  return code;
}

static int plan_query(sqlite3_vtab *table, sqlite3_index_info *plan) {
  (void)table;
  plan->estimatedCost = 100;
  plan->estimatedRows = 100;
  return SQLITE_OK;
}

static int open_cursor(sqlite3_vtab *table, sqlite3_vtab_cursor **cursor) {
  return lm_cursor_open(table, sizeof(builds_cursor), cursor);
}

static int close_cursor(sqlite3_vtab_cursor *cursor) {
  lm_free(cursor);
  return SQLITE_OK;
}

static int next_row(sqlite3_vtab_cursor *base) {
  builds_cursor *cursor = (builds_cursor *)base;
  lm_request *request = lm_requests_after(cursor->requests, cursor->id);
  cursor->id = request != NULL && request->id <= cursor->last_id ? request->id : 0;
  if (cursor->id != 0) {
    cursor->job = lm_request_status(request);
    lm_task_read_status(request->plan.task, &cursor->work);
  }
  return SQLITE_OK;
}

static int start_rows(sqlite3_vtab_cursor *base, int plan, const char *plan_text, int count,
                      sqlite3_value **values) {
  (void)plan;
  (void)plan_text;
  (void)count;
  (void)values;
  builds_cursor *cursor = (builds_cursor *)base;
  lm_error error = {0};
  cursor->requests = lm_requests_of(lm_cursor_connection(base), &error);
  if (cursor->requests == NULL) {
    return lm_report_to_table(base->pVtab, &error);
  }
  cursor->id = 0;
  cursor->last_id = cursor->requests->last_id;
  return next_row(base);
}

static int at_end(sqlite3_vtab_cursor *cursor) {
  return ((builds_cursor *)cursor)->id == 0;
}

static int read_rowid(sqlite3_vtab_cursor *cursor, sqlite3_int64 *rowid) {
  *rowid = ((builds_cursor *)cursor)->id;
  return SQLITE_OK;
}

static void result_string(sqlite3_context *context, const char *text) {
  sqlite3_result_text(context, text, -1, SQLITE_TRANSIENT);
}

// A running job is outside all phases only for a moment, before the first and after the last.
static const char *running_phase(const lm_task_status *work) {
  return work->phase != NULL ? work->phase : work->phase_count == 0 ? "start" : "finish";
}

static void result_phases(sqlite3_context *context, const lm_task_status *work) {
  sqlite3_str *json = sqlite3_str_new(NULL);
  sqlite3_str_appendall(json, "[");
  for (size_t index = 0; index < work->phase_count; index++) {
    const lm_phase *phase = &work->phases[index];
    sqlite3_str_appendall(json, index == 0 ? "{\"phase\":" : ",{\"phase\":");
    lm_json_string(json, (lm_span){phase->name, strlen(phase->name)});
    sqlite3_str_appendf(json, ",\"seconds\":%.6f,\"serial_seconds\":%.6f}", phase->seconds,
                        fmax(0, fmin(phase->serial_seconds, phase->seconds)));
  }
  sqlite3_str_appendall(json, "]");
  lm_result_built(context, json);
}

static int read_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column) {
  const builds_cursor *cursor = (builds_cursor *)base;
  const lm_request *request = lm_requests_find(cursor->requests, cursor->id);
  if (request == NULL) {
    return SQLITE_OK;
  }
  lm_job_state state = cursor->job.state;
  const char *warnings = lm_job_has_ended(cursor->job) ? lm_task_warnings(request->plan.task) : "";
  switch (column) {
  case COLUMN_ID:
    sqlite3_result_int64(context, request->id);
    break;
  case COLUMN_STATE:
    result_string(context, STATE_NAMES[state]);
    break;
  case COLUMN_PHASE:
    result_string(context, state == LM_JOB_RUNNING ? running_phase(&cursor->work) : NULL);
    break;
  case COLUMN_PROGRESS:
    sqlite3_result_double(context,
                          state == LM_JOB_DONE ? 1 : fmin(cursor->work.progress, ALMOST_DONE));
    break;
  case COLUMN_SECONDS:
    sqlite3_result_double(context, cursor->job.seconds);
    break;
  case COLUMN_ERROR:
    result_string(context, state == LM_JOB_FAILED ? cursor->job.error->message : NULL);
    break;
  case COLUMN_WARNINGS:
    lm_result_json_lines(context, (lm_span){warnings, strlen(warnings)});
    break;
  case COLUMN_PHASES:
    result_phases(context, &cursor->work);
    break;
  default:
    result_string(context, request->fields[column - COLUMN_FIELDS]);
  }
  return SQLITE_OK;
}

static bool check_insert(const builds_table *table, sqlite3_value *rowid, sqlite3_value **columns,
                         lm_error *error) {
  if (table->may_be_shadow) {
    return lm_fail(error, LM_INVALID,
                   "a stored table with an underscore in its name cannot start builds; insert into "
                   "lm_builds, or create the table in temp");
  }
  bool allowed = sqlite3_value_type(rowid) == SQLITE_NULL;
  for (int column = 0; column < COLUMN_COUNT; column++) {
    allowed &= (column >= COLUMN_FIELDS && column < COLUMN_STATE) ||
               sqlite3_value_type(columns[column]) == SQLITE_NULL;
  }
  return allowed || lm_fail(error, LM_INVALID,
                            "a build's id and status are read-only; insert only source, corpus, "
                            "model, file and options");
}

static int write_row(sqlite3_vtab *base, int count, sqlite3_value **values, sqlite3_int64 *rowid) {
  enum { OLD_ROWID, NEW_ROWID, FIRST_COLUMN };
  const builds_table *table = (builds_table *)base;
  lm_connection *connection = table->table.connection;
  lm_error error = {0};
  if (count == 1) {
    lm_requests *requests = lm_requests_of(connection, &error);
    if (requests != NULL) {
      lm_requests_remove(requests, sqlite3_value_int64(values[OLD_ROWID]));
    }
  } else if (sqlite3_value_type(values[OLD_ROWID]) != SQLITE_NULL) {
    lm_error_set(&error, LM_INVALID,
                 "a build cannot be changed; delete its row and insert another");
  } else if (check_insert(table, values[NEW_ROWID], values + FIRST_COLUMN, &error)) {
    const lm_request *request =
        lm_requests_add(connection, values + FIRST_COLUMN + COLUMN_FIELDS, &error);
    *rowid = request != NULL ? request->id : 0;
  }
  return lm_report_to_table(base, &error);
}

int lm_register_builds(lm_connection *connection) {
  static const sqlite3_module module = {
      .xCreate = connect_table,
      .xConnect = connect_table,
      .xBestIndex = plan_query,
      .xDisconnect = lm_table_disconnect,
      .xDestroy = lm_table_disconnect,
      .xOpen = open_cursor,
      .xClose = close_cursor,
      .xFilter = start_rows,
      .xNext = next_row,
      .xEof = at_end,
      .xColumn = read_column,
      .xRowid = read_rowid,
      .xUpdate = write_row,
  };
  return lm_register_module(connection, "lm_builds", &module);
}
