#include "ext/host/process.h"

#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

void lm_process_lock(void) {
  (void)pthread_mutex_lock(&lock);
}

void lm_process_unlock(void) {
  (void)pthread_mutex_unlock(&lock);
}

__attribute__((constructor)) static void hold_across_forks(void) {
  (void)pthread_atfork(lm_process_lock, lm_process_unlock, lm_process_unlock);
}
