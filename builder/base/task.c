#include "builder/base/task.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "builder/base/cpu.h"
#include "builder/base/memory.h"
#include "builder/base/task_state.h"

// How often a worker that is over its task's share looks whether the share has grown.
static const uint64_t SHARE_POLL_NANOSECONDS = 20000000;

static atomic_uint tasks_at_work;
static uv_once_t fork_handler_once = UV_ONCE_INIT;

static void forget_parent_tasks(void) {
  atomic_store(&tasks_at_work, 0);
}

static void install_fork_handler(void) {
  (void)pthread_atfork(NULL, NULL, forget_parent_tasks);
}

double lm_now(void) {
  return (double)uv_hrtime() * 1e-9;
}

lm_task *lm_task_create(unsigned threads, lm_error *error) {
  uv_once(&fork_handler_once, install_fork_handler);
  unsigned cores = lm_cpu_count();
  threads = threads == 0 ? cores : threads;
  lm_task *task = lm_allocate(1, sizeof *task + threads * sizeof(worker), error);
  if (task == NULL) {
    return NULL;
  }
  task->threads = threads;
  task->cores = cores;
  task->owner = getpid();
  task->window_to = 1;
  // These take no resource on the systems that we support, so a failure leaves nothing to undo.
  if (uv_mutex_init(&task->lock) != 0 || uv_cond_init(&task->work_ready) != 0 ||
      uv_cond_init(&task->work_done) != 0) {
    lm_error_set(error, LM_SYSTEM, "cannot make a lock for worker threads; try again later");
    lm_free(task);
    return NULL;
  }
  return task;
}

void lm_task_rest(lm_task *task) {
  if (task->owner != getpid()) {
    return;
  }
  uv_mutex_lock(&task->lock);
  task->resting = true;
  uv_cond_broadcast(&task->work_ready);
  uv_mutex_unlock(&task->lock);
  for (; task->started > 0; task->started--) {
    (void)uv_thread_join(&task->workers[task->started].thread);
  }
  task->resting = false;
  if (task->counted) {
    atomic_fetch_sub(&tasks_at_work, 1);
    task->counted = false;
  }
}

void lm_task_destroy(lm_task *task) {
  if (task != NULL && task->owner == getpid()) {
    lm_task_rest(task);
    uv_cond_destroy(&task->work_done);
    uv_cond_destroy(&task->work_ready);
    uv_mutex_destroy(&task->lock);
  }
  lm_free(task);
}

unsigned lm_task_threads(const lm_task *task) {
  return task->threads;
}

void lm_task_cancel(lm_task *task) {
  atomic_store(&task->cancelled, true);
}

bool lm_task_check(const lm_task *task, lm_error *error) {
  return !atomic_load(&task->cancelled) || lm_fail(error, LM_CANCELLED, "cancelled");
}

// A task that asks for more threads than there are cores raises its own budget.
static size_t share_of(const lm_task *task) {
  size_t sharers = lm_max(1, atomic_load(&tasks_at_work));
  return lm_min(task->threads, lm_max(1, lm_max(task->cores, task->threads) / sharers));
}

static bool start_workers(lm_task *task, size_t items, lm_error *error);

// Runs items while there are some for this worker. Called and left with the lock held.
static void take_items(lm_task *task, unsigned number) {
  lm_error error;
  while (task->next_item < task->items && number < share_of(task)) {
    size_t item = task->next_item++;
    size_t left = task->items - item;
    task->running++;
    uv_mutex_unlock(&task->lock);
    error.code = LM_OK;
    bool done = lm_task_check(task, &error) && (number > 0 || start_workers(task, left, &error)) &&
                task->work(task->context, item, number, &error);
    uv_mutex_lock(&task->lock);
    task->running--;
    if (!done) {
      task->items = 0;
      if (item < task->failed_item) {
        task->failed_item = item;
        task->failure = error;
      }
    }
  }
}

static void run_worker(void *argument) {
  worker *self = argument;
  lm_task *task = self->task;
  uv_mutex_lock(&task->lock);
  while (!task->resting) {
    take_items(task, self->number);
    if (task->running == 0) {
      uv_cond_signal(&task->work_done);
    }
    if (task->next_item < task->items) {
      (void)uv_cond_timedwait(&task->work_ready, &task->lock, SHARE_POLL_NANOSECONDS);
    } else if (!task->resting) {
      uv_cond_wait(&task->work_ready, &task->lock);
    }
  }
  uv_mutex_unlock(&task->lock);
}

bool lm_thread_start(uv_thread_t *thread, void (*run)(void *), void *argument, lm_error *error) {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  int status = uv_thread_create(thread, run, argument);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return status == 0 ||
         lm_fail(error, LM_SYSTEM, "cannot start a thread: %s; lower threads= or raise the limit",
                 uv_strerror(status));
}

// Starts no more than the share can use, or each of many tasks would keep a thread for every core.
// The driver calls this before each of its items, since the share grows when other tasks end.
static bool start_workers(lm_task *task, size_t items, lm_error *error) {
  size_t wanted = lm_min(items, share_of(task));
  while (task->started + 1 < wanted) {
    worker *next = &task->workers[task->started + 1];
    *next = (worker){.task = task, .number = task->started + 1};
    if (!lm_thread_start(&next->thread, run_worker, next, error)) {
      return false;
    }
    task->started++;
  }
  return true;
}

static bool check_owner(const lm_task *task, lm_error *error) {
  return task->owner == getpid() ||
         lm_fail(error, LM_INVALID, "this work began before a fork; run the statement again");
}

bool lm_parallel_start(lm_task *task, size_t items, lm_work work, void *context, lm_error *error) {
  if (!check_owner(task, error) || !lm_task_check(task, error)) {
    return false;
  }
  if (!task->counted) {
    atomic_fetch_add(&tasks_at_work, 1);
    task->counted = true;
  }
  if (!start_workers(task, items, error)) {
    return false;
  }
  task->work_began = items > 1 ? lm_now() : 0;
  uv_mutex_lock(&task->lock);
  task->work = work;
  task->context = context;
  task->next_item = 0;
  task->items = items;
  task->failed_item = SIZE_MAX;
  if (items > 1) {
    uv_cond_broadcast(&task->work_ready);
  }
  uv_mutex_unlock(&task->lock);
  return true;
}

bool lm_parallel_finish(lm_task *task, lm_error *error) {
  if (!check_owner(task, error)) {
    return false;
  }
  uv_mutex_lock(&task->lock);
  take_items(task, 0);
  while (task->running > 0) {
    uv_cond_wait(&task->work_done, &task->lock);
  }
  task->parallel_seconds += task->work_began > 0 ? lm_now() - task->work_began : 0;
  bool done = task->failed_item == SIZE_MAX ||
              lm_fail(error, task->failure.code, "%s", task->failure.message);
  uv_mutex_unlock(&task->lock);
  return done;
}

bool lm_parallel(lm_task *task, size_t items, lm_work work, void *context, lm_error *error) {
  return lm_parallel_start(task, items, work, context, error) && lm_parallel_finish(task, error);
}

void lm_parallel_stop(lm_task *task) {
  if (task->owner == getpid()) {
    uv_mutex_lock(&task->lock);
    task->items = 0;
    uv_mutex_unlock(&task->lock);
  }
}

typedef struct ranges {
  size_t count;
  size_t grain;
  lm_range_work work;
  void *context;
} ranges;

static bool run_range(void *context, size_t item, unsigned number, lm_error *error) {
  const ranges *all = context;
  size_t begin = item * all->grain;
  return all->work(all->context, begin, lm_min(begin + all->grain, all->count), number, error);
}

bool lm_parallel_ranges(lm_task *task, size_t count, size_t grain, lm_range_work work,
                        void *context, lm_error *error) {
  ranges all = {count, grain, work, context};
  return lm_parallel(task, lm_pieces(count, grain), run_range, &all, error);
}
