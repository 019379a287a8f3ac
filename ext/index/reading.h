// What a cursor holds while it reads an index: the loaded image, and scratch memory.
#ifndef LM_INDEX_READING_H
#define LM_INDEX_READING_H

#include "ext/index/ranker.h"
#include "ext/storage/cache.h"

// Its view is an lm_index.
extern const lm_stored_kind lm_stored_index;

// Starts as all zeros.
typedef struct lm_reading {
  lm_loaded *loaded;
  lm_ranker ranker;
} lm_reading;

// Moves on to `loaded`, taking over that reference. NULL, from a load that failed, just fails.
bool lm_reading_start(lm_connection *connection, lm_reading *reading, lm_loaded *loaded,
                      lm_error *error);

// Releases the image. The connection keeps the scratch memory for the next reading, because fresh
// pages would cost a short search many times its own work.
void lm_reading_end(lm_connection *connection, lm_reading *reading);

// Frees the memory that the connection keeps.
void lm_reading_forget(lm_connection *connection);

#endif
