// A private libuv loop on a thread of its own. libuv's default loop and its global pool belong to
// the host: Node shares them, exit waits for the pool, and a forked child crashes on it.
#ifndef LM_JOBS_LOOP_H
#define LM_JOBS_LOOP_H

#include "builder/base/error.h"

typedef struct lm_loop lm_loop;

// Runs on the loop's thread after one or more wake-ups.
typedef void (*lm_loop_turn)(void);

// Makes a loop that does not run yet.
lm_loop *lm_loop_create(lm_loop_turn turn, lm_error *error);

bool lm_loop_start(lm_loop *loop, lm_error *error);

// Asks for a turn. Any thread, but not after lm_loop_stop.
void lm_loop_wake(lm_loop *loop);

// From within a turn: makes it the last. The thread then ends.
void lm_loop_stop(lm_loop *loop);

// Frees a loop that was stopped or never started, and joins its thread. NULL is fine.
void lm_loop_destroy(lm_loop *loop);

#endif
