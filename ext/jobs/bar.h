// The progress bar on standard error.
#ifndef LM_JOBS_BAR_H
#define LM_JOBS_BAR_H

#include "builder/base/basics.h"

// All zeros is a bar that has not been drawn.
typedef struct lm_bar {
  double drawn_at; // The `waited` of the last view that was drawn.
  size_t width;    // Of what stands on the terminal's line.
  bool drawn;
} lm_bar;

typedef struct lm_bar_view {
  unsigned mode; // The value of the option `progress`.
  double waited; // Seconds since the statement began to wait.
  const char *label;
  const char *phase; // Or NULL.
  double progress;
  double seconds;     // That it took to get this far.
  size_t input_bytes; // Of the whole work, or 0.
} lm_bar_view;

// Draws `view` if its mode and the time call for it. A terminal gets one line that changes, and a
// file or a pipe gets a line a second. Never blocks on a reader.
void lm_bar_update(lm_bar *bar, const lm_bar_view *view);

// Takes the bar off the terminal.
void lm_bar_erase(lm_bar *bar);

#endif
