// Jobs: work that runs on a thread of its own when the process's one scheduler lets it.
//
// Jobs start in order of arrival, as many at a time as there are cores. Those of a much larger size
// do not count against a job, so a small one never waits behind them. A job also waits until its
// memory fits beside that of the running ones; alone, it always starts. The scheduler has a thread
// only while some job is unfinished. In a forked child, the parent's unfinished jobs have failed.
#ifndef LM_JOBS_JOB_H
#define LM_JOBS_JOB_H

#include "builder/base/task.h"

// Runs as the driver of `task`, off the caller's thread, so it calls no SQLite routine.
typedef bool (*lm_job_work)(void *context, lm_task *task, lm_error *error);

typedef struct lm_job_plan {
  lm_job_work work;
  void *context;      // Borrowed until the job has ended.
  lm_task *task;      // Borrowed too. The job ends its last phase and rests it.
  size_t memory;      // The estimated peak in bytes, which also stands for the job's size.
  size_t input_bytes; // For the rate that a progress bar shows; 0 if unknown.
  bool urgent;        // Waits for memory only, and keeps no other job from a core.
} lm_job_plan;

typedef enum lm_job_state {
  LM_JOB_QUEUED,
  LM_JOB_RUNNING,
  LM_JOB_DONE,
  LM_JOB_FAILED
} lm_job_state;

typedef struct lm_job_status {
  lm_job_state state;
  double seconds;        // Spent running.
  const lm_error *error; // Of a failed job, else NULL. Lives as long as the job.
} lm_job_status;

typedef struct lm_job lm_job;

// Queues a job and returns at once.
lm_job *lm_job_start(const lm_job_plan *plan, lm_error *error);

lm_job_status lm_job_read_status(lm_job *job);

LM_INLINE bool lm_job_has_ended(lm_job_status status) {
  return status.state == LM_JOB_DONE || status.state == LM_JOB_FAILED;
}

// Asks the job to stop, and returns at once. A queued job never runs.
void lm_job_cancel(lm_job *job);

// Cancels the job if it is unfinished, waits for its end and frees it. NULL is fine.
void lm_job_destroy(lm_job *job);

#endif
