#include "builder/base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <uv.h>

enum { REASON_SIZE = 128 };

void lm_error_set(lm_error *error, lm_code code, const char *format, ...) {
  if (error->code != LM_OK) {
    return;
  }
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
  error->code = code;
}

void lm_error_set_system(lm_error *error, int number, const char *format, ...) {
  char action[LM_MESSAGE_SIZE - REASON_SIZE];
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(action, sizeof action, format, arguments);
  va_end(arguments);

  // libuv's wording does not depend on the host's locale.
  char reason[REASON_SIZE];
  uv_strerror_r(uv_translate_sys_error(number), reason, sizeof reason);
  lm_error_set(error, number == ENOMEM ? LM_NO_MEMORY : LM_SYSTEM, "%s: %s", action, reason);
}
