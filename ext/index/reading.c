#include "ext/index/reading.h"

static void *open_view(lm_span image, lm_error *error) {
  return lm_index_open(image, error);
}

static void close_view(void *view) {
  lm_index_close(view);
}

const lm_stored_kind lm_stored_index = {&lm_index_kind, open_view, close_view};

static void free_spare(void *spare) {
  lm_ranker_free(spare);
}

static lm_ranker *find_spare(lm_connection *connection, lm_error *error) {
  return lm_connection_part(connection, LM_PART_INDEXES, sizeof(lm_ranker), free_spare, error);
}

static void keep_larger(lm_ranker *keeper, lm_ranker *other) {
  if (other->capacity > keeper->capacity) {
    lm_ranker smaller = *keeper;
    *keeper = *other;
    *other = smaller;
  }
}

bool lm_reading_start(lm_connection *connection, lm_reading *reading, lm_loaded *loaded,
                      lm_error *error) {
  lm_loaded_release(reading->loaded);
  reading->loaded = loaded;
  lm_ranker *spare = loaded == NULL ? NULL : find_spare(connection, error);
  if (spare == NULL) {
    return false;
  }
  keep_larger(&reading->ranker, spare);
  return lm_ranker_bind(&reading->ranker, lm_loaded_view(loaded), error);
}

void lm_reading_end(lm_connection *connection, lm_reading *reading) {
  lm_error ignored = {0};
  lm_ranker *spare = reading->ranker.capacity == 0 ? NULL : find_spare(connection, &ignored);
  if (spare != NULL) {
    keep_larger(spare, &reading->ranker);
  }
  lm_ranker_free(&reading->ranker);
  lm_loaded_release(reading->loaded);
  reading->loaded = NULL;
}

void lm_reading_forget(lm_connection *connection) {
  lm_error ignored = {0};
  lm_ranker *spare = find_spare(connection, &ignored);
  if (spare != NULL) {
    lm_ranker_free(spare);
  }
}
