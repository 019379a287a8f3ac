// The inside of a task, for task.c (its workers) and task_report.c (its progress and warnings).
#ifndef LM_BASE_TASK_STATE_H
#define LM_BASE_TASK_STATE_H

#include <stdatomic.h>
#include <sys/types.h>

#include "builder/base/task.h"

typedef struct worker {
  lm_task *task;
  unsigned number;
  uv_thread_t thread;
} worker;

struct lm_task {
  unsigned threads;
  unsigned cores;
  pid_t owner; // A forked child has this memory but not the threads.
  atomic_bool cancelled;
  bool counted;     // In `tasks_at_work`.
  unsigned started; // Workers 1 to `started` are running.
  double phase_began;
  double work_began;
  char warnings[LM_WARNINGS_SIZE];

  uv_mutex_t lock; // Guards all below. No other lock is taken under it.
  uv_cond_t work_ready;
  uv_cond_t work_done;
  bool resting;
  lm_work work;
  void *context;
  size_t next_item;
  size_t items;
  unsigned running;
  size_t failed_item;
  lm_error failure;
  double window_from;
  double window_to;
  double parallel_seconds; // Of the current phase.
  lm_task_status status;
  worker workers[];
};

#endif
