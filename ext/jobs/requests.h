// A connection's background builds. Each is a request: what the user asked for, and its job.
#ifndef LM_JOBS_REQUESTS_H
#define LM_JOBS_REQUESTS_H

#include <sys/types.h>

#include "builder/jobs/build.h"
#include "ext/host/connection.h"
#include "ext/models/handle.h"

// What a user writes into a row of lm_builds.
enum {
  LM_FIELD_SOURCE,
  LM_FIELD_CORPUS,
  LM_FIELD_MODEL,
  LM_FIELD_FILE,
  LM_FIELD_OPTIONS,
  LM_FIELDS
};

typedef struct lm_request {
  int64_t id;
  char *fields[LM_FIELDS]; // As they were written, or NULL.
  lm_options options;      // With all paths made absolute, since the host may change its folder.
  lm_handle *model;        // Held until the export is seen to have ended.
  lm_build build;
  lm_job_plan plan;
  lm_job *job;
  pid_t owner;
  bool settled;  // Its end has been seen.
  bool awaited;  // It counts in the progress bar of the current lm_wait.
  bool reported; // lm_wait has raised its error.
} lm_request;

typedef struct lm_requests {
  lm_buffer list; // Of pointers to lm_request, by rising id.
  int64_t last_id;
} lm_requests;

// The requests of a connection. Closing it cancels them and waits for their threads.
lm_requests *lm_requests_of(lm_connection *connection, lm_error *error);

// Checks the LM_FIELDS `values` and starts a job. Trouble with the files is left for the job to
// find.
lm_request *lm_requests_add(lm_connection *connection, sqlite3_value **values, lm_error *error);

// The request with this id, or the first with a larger id than `id`; NULL if there is none. A
// request is valid until SQLite is next called to run a statement.
lm_request *lm_requests_find(const lm_requests *requests, int64_t id);
lm_request *lm_requests_after(const lm_requests *requests, int64_t id);

// Cancels the job, waits for its threads and forgets it. An unknown id is fine.
void lm_requests_remove(lm_requests *requests, int64_t id);

// The job's status. The first call that sees its end logs its warnings and lets go of its model.
lm_job_status lm_request_status(lm_request *request);

#endif
