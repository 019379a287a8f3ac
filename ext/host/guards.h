// Refusals that protect the host from a stranger's database and from a slip of the hand.
#ifndef LM_HOST_GUARDS_H
#define LM_HOST_GUARDS_H

#include "builder/base/options.h"
#include "ext/host/errors.h"

// Fails if `path` is, by any name, one of the connection's databases or a journal, -wal or -shm
// file of one: closing any descriptor of those drops SQLite's locks. NULL passes.
bool lm_guard_path(lm_connection *connection, const char *path, lm_error *error);

// lm_guard_path for each path among the options.
bool lm_guard_option_paths(lm_connection *connection, const lm_options *options, lm_error *error);

// Whether a writing statement is active.
bool lm_is_writing(lm_connection *connection);

// Fails while a writing statement or an integrity check is active, because a CHECK constraint may
// then be what calls `function`.
bool lm_guard_direct_call(lm_connection *connection, const char *function, lm_error *error);

// Fails during VACUUM, through which a forged schema can reach xCreate.
bool lm_guard_create(lm_connection *connection, lm_error *error);

#endif
