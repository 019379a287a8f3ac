// Stops a corpus that is too large for the limits, or before it takes the host's last memory.
#ifndef LM_COUNT_ROOM_H
#define LM_COUNT_ROOM_H

#include "builder/base/memory.h"

// Work that takes memory in small steps checks once for each LM_ROOM_STEP bytes.
enum { LM_ROOM_STEP = 32 << 20 };

// Fails unless the process can take `bytes` more, with some to spare. Less than LM_ROOM_STEP always
// passes. `advice` is the cure that the error offers.
bool lm_require_room(size_t bytes, const char *advice, lm_error *error);

#define LM_ADVICE_LESS_TEXT "use a sample of the text, or a machine with more memory"

// Fails if a corpus of `size` ids is past the limit.
bool lm_corpus_check_size(size_t size, lm_error *error);

#endif
