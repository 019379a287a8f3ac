#include "ext/jobs/bar.h"

#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "builder/base/options.h"

enum {
  LINE_BYTES = 128,
  USUAL_COLUMNS = 80,
  LABEL_BYTES = 20,
  FIGURES_COLUMNS = 44, // Kept for what follows the cells, so that they keep their width.
  MOST_CELLS = 40,
  FEWEST_CELLS = 5,
  MINUTE = 60,
  HOUR = 60 * MINUTE,
  LONGEST_GUESS = 100 * HOUR,
};

static const double AUTO_DELAY_SECONDS = 1;
static const double TERMINAL_PERIOD_SECONDS = 0.1;
static const double LOG_PERIOD_SECONDS = 1;
static const double LEAST_PROGRESS_FOR_GUESS = 0.005;

// A pipe that is full would block us, and one without a reader would kill the host.
static void emit(const char *text, size_t size) {
  struct pollfd target = {.fd = STDERR_FILENO, .events = POLLOUT};
  if (poll(&target, 1, 0) == 1 && target.revents == POLLOUT) {
    ssize_t ignored = write(STDERR_FILENO, text, size);
    (void)ignored;
  }
}

static size_t terminal_columns(void) {
  struct winsize window;
  bool known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 0;
  return lm_min(known ? window.ws_col : USUAL_COLUMNS, LINE_BYTES);
}

// A name may come from a stranger's database, so none of its control characters reach a terminal.
static void format_label(char *text, const char *label) {
  const unsigned char *bytes = (const unsigned char *)label;
  size_t size = strnlen(label, LABEL_BYTES);
  while (size > 0 && (bytes[size] & 0xC0) == 0x80) {
    size--;
  }
  for (size_t index = 0; index < size; index++) {
    bool high_control = bytes[index] == 0xC2 && bytes[index + 1] < 0xA0;
    text[index] = bytes[index] < ' ' || bytes[index] == 0x7F || high_control ? '?' : label[index];
    if (high_control && index + 1 < size) {
      text[++index] = '?';
    }
  }
  text[size] = '\0';
}

// Tenths are written as integers, because %f follows the host's locale.
static void format_pace(char *text, size_t capacity, const lm_bar_view *view) {
  text[0] = '\0';
  if (view->progress < LEAST_PROGRESS_FOR_GUESS || view->seconds <= 0) {
    return;
  }
  double rate = view->progress / view->seconds;
  double left = (1 - view->progress) / rate;
  unsigned seconds = left < LONGEST_GUESS ? (unsigned)left + 1 : LONGEST_GUESS;
  size_t tenths = (size_t)(10 * rate * (view->input_bytes > 0 ? 1e-6 * view->input_bytes : 100));
  const char *unit = view->input_bytes > 0 ? " MB/s" : "%/s";
  if (seconds < HOUR) {
    (void)snprintf(text, capacity, "  %zu.%zu%s  %u:%02u left", tenths / 10, tenths % 10, unit,
                   seconds / MINUTE, seconds % MINUTE);
  } else {
    (void)snprintf(text, capacity, "  %zu.%zu%s  %u:%02u:%02u left", tenths / 10, tenths % 10, unit,
                   seconds / HOUR, seconds % HOUR / MINUTE, seconds % MINUTE);
  }
}

// Returns the line's length. It stays short of the last column, where a terminal would wrap.
static size_t format_line(char *line, size_t columns, const lm_bar_view *view) {
  char label[LABEL_BYTES + 1];
  format_label(label, view->label);
  char pace[LINE_BYTES / 2];
  format_pace(pace, sizeof pace, view);
  size_t spare = columns - lm_min(columns, strlen(label) + FIGURES_COLUMNS + sizeof " []");
  size_t count = lm_max(FEWEST_CELLS, lm_min(spare, MOST_CELLS));
  char cells[MOST_CELLS + 1] = {0};
  memset(cells, '-', count);
  memset(cells, '#', (size_t)(view->progress * (double)count));
  int length = snprintf(line, columns, "%s [%s] %3d%%%s  %s", label, cells,
                        (int)(100 * view->progress), pace, view->phase != NULL ? view->phase : "");
  return lm_min((size_t)length, columns - 1);
}

void lm_bar_update(lm_bar *bar, const lm_bar_view *view) {
  if (view->mode == LM_PROGRESS_OFF ||
      (view->mode == LM_PROGRESS_AUTO && view->waited <= AUTO_DELAY_SECONDS)) {
    return;
  }
  bool terminal = isatty(STDERR_FILENO);
  double period = terminal ? TERMINAL_PERIOD_SECONDS : LOG_PERIOD_SECONDS;
  if ((view->mode == LM_PROGRESS_AUTO && !terminal) ||
      (bar->drawn && view->waited < bar->drawn_at + period)) {
    return;
  }
  char text[LINE_BYTES + 1] = "\r";
  char *line = text + 1;
  size_t length = format_line(line, terminal_columns(), view);
  if (terminal) {
    size_t covered = lm_min(lm_max(length, bar->width), terminal_columns() - 1);
    memset(line + length, ' ', LINE_BYTES - length);
    emit(text, 1 + covered);
    bar->width = covered;
  } else {
    line[length] = '\n';
    emit(line, length + 1);
  }
  bar->drawn = true;
  bar->drawn_at = view->waited;
}

void lm_bar_erase(lm_bar *bar) {
  if (bar->width > 0) {
    char text[LINE_BYTES + 2] = "\r";
    memset(text + 1, ' ', bar->width);
    text[bar->width + 1] = '\r';
    emit(text, bar->width + 2);
    bar->width = 0;
  }
}
