// The lock on what all connections of a process share. Hold it briefly, and call neither SQLite nor
// anything that takes another lock meanwhile. A forked child finds it free.
#ifndef LM_HOST_PROCESS_H
#define LM_HOST_PROCESS_H

void lm_process_lock(void);
void lm_process_unlock(void);

#endif
