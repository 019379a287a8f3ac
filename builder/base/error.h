// The one way to report a failure: fill the caller's lm_error and return false or NULL.
#ifndef LM_BASE_ERROR_H
#define LM_BASE_ERROR_H

#include <stdbool.h>

typedef enum lm_code {
  LM_OK,
  LM_INVALID, // The user's input is wrong, or past a limit.
  LM_NO_MEMORY,
  LM_SYSTEM,  // The operating system refused: a file, a disk, a thread.
  LM_CORRUPT, // An image is damaged.
  LM_CANCELLED,
} lm_code;

enum { LM_MESSAGE_SIZE = 1024 };

// Holds no resource. It is clear when `code` is LM_OK, whatever `message` holds.
typedef struct lm_error {
  lm_code code;
  char message[LM_MESSAGE_SIZE];
} lm_error;

// Records a failure, unless `error` already holds one: the first cause sticks. A message starts in
// lower case, names the cause, and gives the cure after a semicolon.
void lm_error_set(lm_error *error, lm_code code, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

// The same, with ": " and the system's words for the errno value `number` appended.
void lm_error_set_system(lm_error *error, int number, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

// For `return lm_fail(error, code, format, ...);`. Macros, so that analysers see the `false`.
#define lm_fail(...) (lm_error_set(__VA_ARGS__), false)
#define lm_fail_system(...) (lm_error_set_system(__VA_ARGS__), false)

// Called now and then by long work, which it stops by returning false with an error.
typedef bool (*lm_poll)(void *context, lm_error *error);

#endif
