// A long piece of work: its worker threads, its cancellation, its progress and its warnings.
//
// One thread, the driver, runs a task and calls these functions, except where a contract says "any
// thread". All tasks of a process share one budget of threads, the number of cores: each task at
// work gets an equal part, taken anew between any two items.
#ifndef LM_BASE_TASK_H
#define LM_BASE_TASK_H

#include <uv.h>

#include "builder/base/basics.h"
#include "builder/base/error.h"

typedef struct lm_task lm_task;

// `threads` counts the driver; 0 means all cores. Workers start when first needed.
lm_task *lm_task_create(unsigned threads, lm_error *error);

// Joins the workers. The task's status stays readable, and more work would start new ones.
void lm_task_rest(lm_task *task);

// Rests and frees the task. NULL is fine.
void lm_task_destroy(lm_task *task);

// One more than the largest `worker` that a work function can get. Any thread.
unsigned lm_task_threads(const lm_task *task);

// Asks the task to stop. Any thread.
void lm_task_cancel(lm_task *task);

// Fails with LM_CANCELLED once the task is cancelled. Any thread. Serial loops call this at least
// every 100 ms; parallel work does so between items, so an item should be no longer than that.
bool lm_task_check(const lm_task *task, lm_error *error);

// --- Parallel work ---

// Does one item. No two calls at a time get the same `worker`, and the driver is worker 0.
typedef bool (*lm_work)(void *context, size_t item, unsigned worker, lm_error *error);

// Hands out the items 0 to `items` - 1 in order, and returns when they are done. After a failure
// no more are handed out, and the error of the lowest failed item is reported. Does not nest.
bool lm_parallel(lm_task *task, size_t items, lm_work work, void *context, lm_error *error);

// lm_parallel in two halves, for a driver with something else to do meanwhile. A start that
// succeeds must be finished; the driver then takes part in the items that are left.
bool lm_parallel_start(lm_task *task, size_t items, lm_work work, void *context, lm_error *error);
bool lm_parallel_finish(lm_task *task, lm_error *error);

// For a stream of unknown length: pass SIZE_MAX items, and call this from the item that meets the
// end. Items already handed out still run.
void lm_parallel_stop(lm_task *task);

// Does the elements from `begin` up to `end`. `begin / grain` numbers the range.
typedef bool (*lm_range_work)(void *context, size_t begin, size_t end, unsigned worker,
                              lm_error *error);

// lm_parallel over `count` elements, `grain` to an item.
bool lm_parallel_ranges(lm_task *task, size_t count, size_t grain, lm_range_work work,
                        void *context, lm_error *error);

// --- Reporting ---

// Enters a phase, or with NULL ends the last one. `name` is a literal; a repeated phase adds up.
void lm_task_phase(lm_task *task, const char *name);

// Gives the next step the stretch of the whole task's progress from `from` to `to`.
void lm_task_window(lm_task *task, double from, double to);

// Reports how much of the current step is done, from 0 to 1. Progress never falls. Any thread.
void lm_task_progress(lm_task *task, double fraction);

// Counts time within a parallel item that only one worker at a time can spend. Any thread.
void lm_task_add_serial(lm_task *task, double seconds);

// Adds one line to the warnings: call it once for each kind, with a count.
void lm_task_warn(lm_task *task, const char *format, ...) __attribute__((format(printf, 2, 3)));

enum { LM_MAX_PHASES = 16, LM_WARNINGS_SIZE = 4096 };

// The warnings, each ended by a newline. For the driver, and for others after the work has ended.
const char *lm_task_warnings(const lm_task *task);

typedef struct lm_phase {
  const char *name;
  double seconds;
  double serial_seconds; // The part that more cores would not shorten.
} lm_phase;

typedef struct lm_task_status {
  const char *phase; // NULL outside any phase.
  double progress;
  size_t phase_count;
  lm_phase phases[LM_MAX_PHASES]; // Times of the phases, up to the start of the current one.
} lm_task_status;

// Any thread.
void lm_task_read_status(lm_task *task, lm_task_status *status);

// Starts a thread that takes none of the host's signals.
bool lm_thread_start(uv_thread_t *thread, void (*run)(void *), void *argument, lm_error *error);

// Seconds on a steady clock.
double lm_now(void);

#endif
