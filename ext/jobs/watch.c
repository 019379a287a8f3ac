// Some hosts, Python among them, only take note of Ctrl-C and act on it when SQLite returns. To see
// it without touching their handler, SIGINT is held back while we are awake, and is the only signal
// let in while we sleep: a sleep that is cut short then means Ctrl-C.
#include "ext/jobs/watch.h"

#include <errno.h>
#include <math.h>
#include <poll.h>

#include "builder/base/task.h"
#include "ext/host/statements.h"

static const double SHORTEST_PAUSE_SECONDS = 0.0001;
static const double LONGEST_PAUSE_SECONDS = 0.01;
static const double PAUSE_SHARE = 0.05;

void lm_watch_begin(lm_watch *watch, lm_connection *connection) {
  *watch = (lm_watch){.connection = connection, .began = lm_now()};
  sigset_t held;
  sigemptyset(&held);
  sigaddset(&held, SIGINT);
  pthread_sigmask(SIG_BLOCK, &held, &watch->host_signals);
}

void lm_watch_end(lm_watch *watch) {
  lm_bar_erase(&watch->bar);
  pthread_sigmask(SIG_SETMASK, &watch->host_signals, NULL);
}

bool lm_watch_pause(lm_watch *watch, lm_bar_view view, lm_error *error) {
  view.waited = lm_now() - watch->began;
  lm_bar_update(&watch->bar, &view);

  // Unlike sigfillset, this also holds back the signals that the C library sends itself.
  sigset_t held;
  memset(&held, UINT8_MAX, sizeof held);
  if (!sigismember(&watch->host_signals, SIGINT)) {
    sigdelset(&held, SIGINT);
  }
  double seconds = fmin(SHORTEST_PAUSE_SECONDS + PAUSE_SHARE * view.waited, LONGEST_PAUSE_SECONDS);
  struct timespec pause = {.tv_nsec = (long)(seconds * 1e9)};
  if (ppoll(NULL, 0, &pause, &held) != 0 && errno == EINTR) {
    return lm_fail(error, LM_CANCELLED, "interrupted");
  }
  return lm_check_interrupt(watch->connection, error);
}
