// The function lm_wait([id [, seconds]]).
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "ext/entry.h"
#include "ext/host/guards.h"
#include "ext/jobs/requests.h"
#include "ext/jobs/watch.h"

enum { LABEL_SIZE = 64 };

// The requests with ids from `first_id` to `last_id`.
typedef struct selection {
  lm_requests *requests;
  int64_t first_id;
  int64_t last_id;
  bool by_id;
} selection;

// Gives the first for NULL, and NULL after the last.
static lm_request *next_request(const selection *chosen, const lm_request *request) {
  lm_request *next =
      lm_requests_after(chosen->requests, request != NULL ? request->id : chosen->first_id - 1);
  return next != NULL && next->id <= chosen->last_id ? next : NULL;
}

static bool read_id(sqlite3_value *value, selection *chosen, lm_error *error) {
  chosen->first_id = 1;
  chosen->last_id = chosen->requests->last_id;
  if (value == NULL || sqlite3_value_type(value) == SQLITE_NULL) {
    return true;
  }
  int type = sqlite3_value_numeric_type(value);
  int64_t id = sqlite3_value_int64(value);
  if (type != SQLITE_INTEGER &&
      (type != SQLITE_FLOAT || sqlite3_value_double(value) != (double)id)) {
    return lm_fail(error, LM_INVALID,
                   "lm_wait: the id must be an integer; for all jobs and a time limit, write "
                   "lm_wait(NULL, seconds)");
  }
  *chosen = (selection){chosen->requests, id, id, true};
  return lm_requests_find(chosen->requests, id) != NULL ||
         lm_fail(error, LM_INVALID,
                 "lm_wait: no such job: %" PRId64 "; SELECT id FROM lm_builds lists those of this "
                 "connection",
                 id);
}

static bool read_seconds(sqlite3_value *value, double *seconds, lm_error *error) {
  int type = value != NULL ? sqlite3_value_numeric_type(value) : SQLITE_NULL;
  *seconds = type == SQLITE_NULL ? INFINITY : sqlite3_value_double(value);
  return (type != SQLITE_TEXT && type != SQLITE_BLOB && *seconds >= 0) ||
         lm_fail(error, LM_INVALID,
                 "lm_wait: seconds must be a number from 0 up; leave it out to wait until the end");
}

// Marks the jobs that the bar will stand for, and returns how long they have run.
static double mark_awaited(const selection *chosen) {
  double seconds = 0;
  for (lm_request *request = NULL; (request = next_request(chosen, request)) != NULL;) {
    lm_job_status status = lm_request_status(request);
    request->awaited = !lm_job_has_ended(status);
    seconds = request->awaited ? fmax(seconds, status.seconds) : seconds;
  }
  return seconds;
}

// Returns how many jobs are unfinished, and describes them in `view`, each weighed by its size.
static int64_t survey(const selection *chosen, lm_bar_view *view, char *label) {
  *view = (lm_bar_view){.mode = LM_PROGRESS_OFF, .label = label, .phase = "queued"};
  int64_t awaited = 0;
  int64_t unfinished = 0;
  double weights = 0;
  for (lm_request *request = NULL; (request = next_request(chosen, request)) != NULL;) {
    if (!request->awaited) {
      continue;
    }
    lm_job_status status = lm_request_status(request);
    lm_task_status work = {.progress = lm_job_has_ended(status)};
    if (status.state == LM_JOB_RUNNING) {
      lm_task_read_status(request->plan.task, &work);
      view->phase = work.phase;
    }
    if (!lm_job_has_ended(status)) {
      unfinished++;
      unsigned mode = request->options.progress;
      view->mode = view->mode == LM_PROGRESS_OFF || mode == LM_PROGRESS_ON ? mode : view->mode;
    }
    if (awaited++ == 0) {
      const char *path = request->options.file;
      (void)snprintf(label, LABEL_SIZE, "%s", strrchr(path, '/') + 1);
    }
    double weight = 1 + (double)request->plan.memory;
    weights += weight;
    view->progress += weight * work.progress;
    view->input_bytes += request->plan.input_bytes;
  }
  view->progress /= fmax(1, weights);
  if (awaited > 1) {
    (void)snprintf(label, LABEL_SIZE, "%" PRId64 "/%" PRId64 " jobs", awaited - unfinished,
                   awaited);
  }
  return unfinished;
}

static bool await_jobs(lm_connection *connection, const selection *chosen, double seconds,
                       int64_t *unfinished, lm_error *error) {
  lm_watch watch;
  lm_watch_begin(&watch, connection);
  double head_start = mark_awaited(chosen);
  bool waiting = true;
  while (waiting) {
    lm_bar_view view;
    char label[LABEL_SIZE];
    *unfinished = survey(chosen, &view, label);
    double waited = lm_now() - watch.began;
    view.seconds = head_start + waited;
    waiting = *unfinished > 0 && waited < seconds && lm_watch_pause(&watch, view, error);
  }
  lm_watch_end(&watch);
  return error->code == LM_OK;
}

// A forked child hears of its parent's jobs only if it asks by id.
static bool report_failure(const selection *chosen, lm_error *error) {
  for (lm_request *request = NULL; (request = next_request(chosen, request)) != NULL;) {
    const lm_error *failure = lm_request_status(request).error;
    if (failure != NULL && (chosen->by_id || (!request->reported && request->owner == getpid()))) {
      request->reported = true;
      // Whatever the job's trouble was, it is none of this statement or of the database.
      return lm_fail(error, LM_INVALID, "job %" PRId64 " (%s) failed: %s", request->id,
                     request->fields[LM_FIELD_FILE], failure->message);
    }
  }
  return true;
}

static void call_wait(sqlite3_context *context, int count, sqlite3_value **arguments) {
  lm_connection *connection = sqlite3_user_data(context);
  lm_error error = {0};
  selection chosen = {.requests = lm_requests_of(connection, &error)};
  double seconds = 0;
  int64_t unfinished = 0;
  if (chosen.requests != NULL && lm_guard_direct_call(connection, "lm_wait", &error) &&
      read_id(count > 0 ? arguments[0] : NULL, &chosen, &error) &&
      read_seconds(count > 1 ? arguments[1] : NULL, &seconds, &error) &&
      await_jobs(connection, &chosen, seconds, &unfinished, &error) &&
      report_failure(&chosen, &error)) {
    sqlite3_result_int64(context, unfinished);
  } else {
    lm_report_to_function(context, &error);
  }
}

int lm_register_wait(lm_connection *connection) {
  static const lm_function function = {
      .name = "lm_wait", .most_arguments = 2, .flags = SQLITE_DIRECTONLY, .call = call_wait};
  return lm_register_functions(connection, &function, 1);
}
