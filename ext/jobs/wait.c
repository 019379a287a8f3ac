#include "ext/jobs/wait.h"

#include "ext/host/errors.h"
#include "ext/jobs/watch.h"

static bool watch_job(lm_watch *watch, lm_job *job, const lm_job_plan *plan, lm_bar_view view,
                      lm_error *error) {
  lm_job_status status = lm_job_read_status(job);
  while (!lm_job_has_ended(status)) {
    lm_task_status work;
    lm_task_read_status(plan->task, &work);
    view.phase = status.state == LM_JOB_QUEUED ? "queued" : work.phase;
    view.progress = work.progress;
    view.seconds = status.seconds;
    if (!lm_watch_pause(watch, view, error)) {
      return false;
    }
    status = lm_job_read_status(job);
  }
  return status.error == NULL || lm_fail(error, status.error->code, "%s", status.error->message);
}

bool lm_run_job(lm_connection *connection, lm_job_plan plan, const char *label, unsigned progress,
                lm_error *error) {
  plan.urgent = true;
  lm_watch watch;
  lm_watch_begin(&watch, connection);
  lm_job *job = lm_job_start(&plan, error);
  lm_bar_view view = {.mode = progress, .label = label, .input_bytes = plan.input_bytes};
  bool done = job != NULL && watch_job(&watch, job, &plan, view, error);
  lm_job_destroy(job);
  lm_watch_end(&watch);
  if (done) {
    const char *warnings = lm_task_warnings(plan.task);
    lm_log_warnings(label, (lm_span){warnings, strlen(warnings)});
  }
  return done;
}
