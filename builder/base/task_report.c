#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "builder/base/task_state.h"

static void record_phase(lm_task *task, double seconds) {
  lm_task_status *status = &task->status;
  size_t index = 0;
  while (index < status->phase_count && strcmp(status->phases[index].name, status->phase) != 0) {
    index++;
  }
  if (index < LM_MAX_PHASES) {
    status->phase_count = lm_max(status->phase_count, index + 1);
    status->phases[index].name = status->phase;
    status->phases[index].seconds += seconds;
    status->phases[index].serial_seconds += seconds - task->parallel_seconds;
  }
}

void lm_task_phase(lm_task *task, const char *name) {
  double now = lm_now();
  uv_mutex_lock(&task->lock);
  if (task->status.phase != NULL) {
    record_phase(task, now - task->phase_began);
  }
  task->status.phase = name;
  task->phase_began = now;
  task->parallel_seconds = 0;
  uv_mutex_unlock(&task->lock);
}

void lm_task_window(lm_task *task, double from, double to) {
  uv_mutex_lock(&task->lock);
  task->window_from = from;
  task->window_to = to;
  uv_mutex_unlock(&task->lock);
  lm_task_progress(task, 0);
}

void lm_task_progress(lm_task *task, double fraction) {
  uv_mutex_lock(&task->lock);
  double span = task->window_to - task->window_from;
  double progress = fraction < 1 ? task->window_from + fraction * span : task->window_to;
  if (progress > task->status.progress) {
    task->status.progress = progress;
  }
  uv_mutex_unlock(&task->lock);
}

void lm_task_add_serial(lm_task *task, double seconds) {
  uv_mutex_lock(&task->lock);
  task->parallel_seconds -= seconds;
  uv_mutex_unlock(&task->lock);
}

void lm_task_warn(lm_task *task, const char *format, ...) {
  char line[LM_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(line, sizeof line, format, arguments);
  va_end(arguments);
  size_t used = strlen(task->warnings);
  if (used + strlen(line) + 1 < sizeof task->warnings) {
    (void)snprintf(task->warnings + used, sizeof task->warnings - used, "%s\n", line);
  }
}

const char *lm_task_warnings(const lm_task *task) {
  return task->warnings;
}

void lm_task_read_status(lm_task *task, lm_task_status *status) {
  if (task->owner != getpid()) {
    *status = (lm_task_status){0}; // A thread that the fork left behind may hold the lock.
    return;
  }
  uv_mutex_lock(&task->lock);
  *status = task->status;
  uv_mutex_unlock(&task->lock);
}
