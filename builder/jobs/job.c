#include "builder/jobs/job.h"

#include <pthread.h>
#include <stdlib.h>

#include "builder/base/cpu.h"
#include "builder/base/memory.h"
#include "builder/jobs/loop.h"

enum {
  SIZE_RATIO = 4,          // A job more than this many times the size of another is much larger.
  SMALLEST_SIZE = 1 << 20, // Below this, all jobs are of one size.
  NEGLIGIBLE_SHARE = 128,  // A job that needs this small a part of the memory always fits.
  EXIT_PATIENCE_MILLISECONDS = 2000,
};

// The scheduler's lock guards all but `plan`, and `error` while the job runs.
struct lm_job {
  lm_job_plan plan;
  lm_job *next;
  lm_job_state state;
  bool returned; // Its thread has only to be joined.
  double began;
  double ended;
  uv_thread_t thread;
  lm_error error;
};

// The locks are POSIX ones because those need no set-up that could fail. No task's lock is taken
// under this one.
static struct {
  pthread_mutex_t lock;
  pthread_cond_t job_ended;
  lm_job *running;
  lm_job *queued; // Oldest first.
  lm_job **queue_end;
  size_t memory; // What was free when the running jobs began to run.
  lm_loop *loop; // Running while any job is unfinished, then stopped until someone joins it.
  bool stopped;
} scheduler = {
    .lock = PTHREAD_MUTEX_INITIALIZER,
    .job_ended = PTHREAD_COND_INITIALIZER,
    .queue_end = &scheduler.queued,
};

// Whoever sees the last job ended therefore also finds the scheduler's thread gone.
static void join_stopped_loop(void) {
  if (scheduler.stopped) {
    lm_loop_destroy(scheduler.loop);
    scheduler.loop = NULL;
    scheduler.stopped = false;
  }
}

static void lock(void) {
  (void)pthread_mutex_lock(&scheduler.lock);
  join_stopped_loop();
}

static void unlock(void) {
  (void)pthread_mutex_unlock(&scheduler.lock);
}

static bool is_unfinished(const lm_job *job) {
  return job->state == LM_JOB_QUEUED || job->state == LM_JOB_RUNNING;
}

static void end_job(lm_job *job) {
  job->ended = job->state == LM_JOB_RUNNING ? lm_now() : job->began;
  job->state = job->error.code == LM_OK ? LM_JOB_DONE : LM_JOB_FAILED;
}

static void run_job(void *argument) {
  lm_job *job = argument;
  lm_task *task = job->plan.task;
  if (job->plan.work(job->plan.context, task, &job->error)) {
    job->error.code = LM_OK;
    lm_task_window(task, 1, 1);
  } else {
    lm_error_set(&job->error, LM_SYSTEM, "the job failed");
  }
  lm_task_phase(task, NULL);
  lm_task_rest(task);
  lock();
  job->returned = true;
  lm_loop_wake(scheduler.loop);
  unlock();
}

// --- The loop's turn ---

static void collect_returned_jobs(void) {
  for (lm_job **link = &scheduler.running; *link != NULL;) {
    lm_job *job = *link;
    if (job->returned) {
      *link = job->next;
      (void)uv_thread_join(&job->thread);
      end_job(job);
    } else {
      link = &job->next;
    }
  }
}

static bool may_start(const lm_job_plan *plan, unsigned cores) {
  size_t size = lm_max(plan->memory, SMALLEST_SIZE);
  size_t room = scheduler.memory;
  unsigned rivals = 0;
  for (const lm_job *other = scheduler.running; other != NULL; other = other->next) {
    room -= lm_min(room, other->plan.memory);
    rivals += !other->plan.urgent && other->plan.memory / SIZE_RATIO <= size;
  }
  bool alone = room == scheduler.memory;
  bool fits = plan->memory <= lm_max(room, scheduler.memory / NEGLIGIBLE_SHARE);
  return (alone || fits) && (plan->urgent || rivals < cores);
}

static void start_queued_jobs(void) {
  if (scheduler.queued != NULL && scheduler.running == NULL) {
    scheduler.memory = lm_max(1, lm_memory_available());
  }
  unsigned cores = lm_cpu_count();
  lm_job **link = &scheduler.queued;
  while (*link != NULL) {
    lm_job *job = *link;
    bool wanted = lm_task_check(job->plan.task, &job->error);
    if (wanted && !may_start(&job->plan, cores)) {
      link = &job->next;
      continue;
    }
    *link = job->next;
    job->began = lm_now();
    if (wanted && lm_thread_start(&job->thread, run_job, job, &job->error)) {
      job->state = LM_JOB_RUNNING;
      job->next = scheduler.running;
      scheduler.running = job;
    } else {
      end_job(job);
    }
  }
  scheduler.queue_end = link;
}

static void schedule(void) {
  lock();
  collect_returned_jobs();
  start_queued_jobs();
  if (scheduler.running == NULL) {
    lm_loop_stop(scheduler.loop);
    scheduler.stopped = true;
  }
  (void)pthread_cond_broadcast(&scheduler.job_ended);
  unlock();
}

// --- Fork and exit ---

static void disown_jobs(lm_job *list) {
  for (lm_job *job = list; job != NULL; job = job->next) {
    job->error.code = LM_OK;
    lm_error_set(&job->error, LM_INVALID,
                 "the job belongs to the process that this one was forked from; wait for it there");
    end_job(job);
  }
}

// The loop is dropped as it is: closing it would change the epoll set that the parent still uses.
static void start_afresh_in_child(void) {
  disown_jobs(scheduler.running);
  disown_jobs(scheduler.queued);
  scheduler.running = NULL;
  scheduler.queued = NULL;
  scheduler.queue_end = &scheduler.queued;
  scheduler.loop = NULL;
  (void)pthread_cond_init(&scheduler.job_ended, NULL);
  unlock();
}

static void cancel_jobs(const lm_job *list) {
  for (const lm_job *job = list; job != NULL; job = job->next) {
    lm_task_cancel(job->plan.task);
  }
}

// A host may exit without closing its connections. Its jobs then remove their temporary files and
// stop before the libraries beneath them do. Nothing here blocks, since exit can come at any point.
static void stop_jobs_at_exit(void) {
  bool idle = false;
  for (unsigned waited = 0; !idle && waited < EXIT_PATIENCE_MILLISECONDS; waited++) {
    if (pthread_mutex_trylock(&scheduler.lock) == 0) {
      join_stopped_loop();
      cancel_jobs(scheduler.queued);
      cancel_jobs(scheduler.running);
      idle = scheduler.loop == NULL;
      unlock();
    }
    if (!idle) {
      uv_sleep(1);
    }
  }
}

static void install_handlers(void) {
  (void)pthread_atfork(lock, unlock, start_afresh_in_child);
  (void)atexit(stop_jobs_at_exit);
}

// --- The caller's side ---

// Called and left with the lock held. A loop is made without it, because libuv's first loop
// installs a fork handler, which waits for a fork that may be waiting for our lock.
static bool ensure_loop(lm_error *error) {
  if (scheduler.loop != NULL) {
    return true;
  }
  unlock();
  lm_loop *loop = lm_loop_create(schedule, error);
  lock();
  if (loop != NULL && scheduler.loop == NULL && lm_loop_start(loop, error)) {
    scheduler.loop = loop;
    return true;
  }
  bool ready = loop != NULL && scheduler.loop != NULL;
  lm_loop_destroy(loop);
  return ready;
}

lm_job *lm_job_start(const lm_job_plan *plan, lm_error *error) {
  static uv_once_t handlers_once = UV_ONCE_INIT;
  uv_once(&handlers_once, install_handlers);
  lm_job *job = lm_allocate(1, sizeof *job, error);
  if (job == NULL) {
    return NULL;
  }
  job->plan = *plan;
  lock();
  if (ensure_loop(error)) {
    *scheduler.queue_end = job;
    scheduler.queue_end = &job->next;
    lm_loop_wake(scheduler.loop);
  } else {
    lm_free(job);
    job = NULL;
  }
  unlock();
  return job;
}

lm_job_status lm_job_read_status(lm_job *job) {
  lock();
  lm_job_status status = {
      .state = job->state,
      .seconds = (job->state == LM_JOB_RUNNING ? lm_now() : job->ended) - job->began,
      .error = job->state == LM_JOB_FAILED ? &job->error : NULL,
  };
  unlock();
  return status;
}

void lm_job_cancel(lm_job *job) {
  lock();
  if (is_unfinished(job)) {
    lm_task_cancel(job->plan.task);
    lm_loop_wake(scheduler.loop);
  }
  unlock();
}

void lm_job_destroy(lm_job *job) {
  if (job == NULL) {
    return;
  }
  lm_job_cancel(job);
  lock();
  while (is_unfinished(job)) {
    (void)pthread_cond_wait(&scheduler.job_ended, &scheduler.lock);
  }
  join_stopped_loop();
  unlock();
  lm_free(job);
}
