#include "builder/count/room.h"

enum { MEGABYTE = 1000000, SPARE_BYTES = 2 * LM_ROOM_STEP };

bool lm_require_room(size_t bytes, const char *advice, lm_error *error) {
  if (bytes < LM_ROOM_STEP) {
    return true;
  }
  size_t needed = bytes + SPARE_BYTES;
  size_t available = lm_memory_available();
  return needed <= available ||
         lm_fail(
             error, LM_NO_MEMORY,
             "the corpus is too large for this machine's memory: it needs at least %zu MB more, "
             "and %zu MB are free; %s",
             lm_pieces(needed, MEGABYTE), available / MEGABYTE, advice);
}

bool lm_corpus_check_size(size_t size, lm_error *error) {
  return size <= LM_MAX_NGRAMS ||
         lm_fail(error, LM_INVALID,
                 "the corpus has more tokens than the limit of %d; use a sample of the text",
                 LM_MAX_NGRAMS);
}
