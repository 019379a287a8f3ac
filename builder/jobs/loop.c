#include "builder/jobs/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "builder/base/memory.h"
#include "builder/base/task.h"

// A loop takes up to five descriptors, and the first one of a process two more.
enum { LOOP_DESCRIPTORS = 8 };

struct lm_loop {
  uv_loop_t events;
  uv_async_t wake;
  lm_loop_turn turn;
  bool started;
  uv_thread_t thread;
};

// libuv aborts when its first loop finds no free descriptor, and when it closes one of the numbers
// 0 to 2. So see that enough are free, and keep those numbers taken, as SQLite does.
static bool check_descriptors(lm_error *error) {
  int taken[LOOP_DESCRIPTORS];
  size_t count = 0;
  bool enough = true;
  while (enough && count < LOOP_DESCRIPTORS) {
    int descriptor = open("/", O_RDONLY | O_CLOEXEC | O_PATH);
    enough = descriptor >= 0 || lm_fail_system(error, errno, "cannot start the job scheduler");
    if (descriptor > STDERR_FILENO) {
      taken[count++] = descriptor;
    }
  }
  while (count > 0) {
    (void)close(taken[--count]);
  }
  return enough;
}

static void take_turn(uv_async_t *wake) {
  const lm_loop *loop = wake->data;
  loop->turn();
}

lm_loop *lm_loop_create(lm_loop_turn turn, lm_error *error) {
  lm_loop *loop = check_descriptors(error) ? lm_allocate(1, sizeof *loop, error) : NULL;
  if (loop == NULL) {
    return NULL;
  }
  int status = uv_loop_init(&loop->events);
  if (status == 0) {
    status = uv_async_init(&loop->events, &loop->wake, take_turn);
    if (status != 0) {
      (void)uv_loop_close(&loop->events);
    }
  }
  if (status != 0) {
    lm_error_set_system(error, -status, "cannot start the job scheduler");
    lm_free(loop);
    return NULL;
  }
  loop->wake.data = loop;
  loop->turn = turn;
  return loop;
}

static void run_to_end(void *argument) {
  lm_loop *loop = argument;
  (void)uv_run(&loop->events, UV_RUN_DEFAULT);
}

bool lm_loop_start(lm_loop *loop, lm_error *error) {
  loop->started = lm_thread_start(&loop->thread, run_to_end, loop, error);
  return loop->started;
}

void lm_loop_wake(lm_loop *loop) {
  (void)uv_async_send(&loop->wake);
}

void lm_loop_stop(lm_loop *loop) {
  uv_close((uv_handle_t *)&loop->wake, NULL);
}

void lm_loop_destroy(lm_loop *loop) {
  if (loop == NULL) {
    return;
  }
  if (loop->started) {
    (void)uv_thread_join(&loop->thread);
  } else {
    lm_loop_stop(loop);
    run_to_end(loop);
  }
  (void)uv_loop_close(&loop->events);
  lm_free(loop);
}
