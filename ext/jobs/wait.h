// Long work as the thread of a statement sees it: interrupts, Ctrl-C and the progress bar.
#ifndef LM_JOBS_WAIT_H
#define LM_JOBS_WAIT_H

#include "builder/jobs/job.h"
#include "ext/host/connection.h"

// Runs `plan` as an urgent job, from within a statement of `connection`, and waits for its end.
// Shows a bar called `label` as `progress`, the option's value, says, and sends the task's warnings
// to sqlite3_log. An interrupt or Ctrl-C cancels the job and gives LM_CANCELLED.
//
//   lm_task *task = lm_task_create(options.threads, error);  // Also good for gathering rows first.
//   lm_build build = {.options = &options};
//   lm_run_job(connection, lm_build_plan(&build, task), table_name, options.progress, error);
//   lm_task_destroy(task);
bool lm_run_job(lm_connection *connection, lm_job_plan plan, const char *label, unsigned progress,
                lm_error *error);

#endif
