// The pauses of a statement that waits for other threads.
#ifndef LM_JOBS_WATCH_H
#define LM_JOBS_WATCH_H

#include <signal.h>

#include "ext/host/connection.h"
#include "ext/jobs/bar.h"

typedef struct lm_watch {
  lm_connection *connection;
  double began;
  sigset_t host_signals;
  lm_bar bar;
} lm_watch;

// Begins to wait, within a statement of `connection`. Always end it, on the same thread.
void lm_watch_begin(lm_watch *watch, lm_connection *connection);
void lm_watch_end(lm_watch *watch);

// Draws `view`, whose `waited` it fills in, and sleeps for a time that is short beside the wait so
// far. Fails with LM_CANCELLED after sqlite3_interrupt or Ctrl-C.
bool lm_watch_pause(lm_watch *watch, lm_bar_view view, lm_error *error);

#endif
