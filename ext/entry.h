// What the entry point registers. Each function returns an SQLite code.
#ifndef LM_ENTRY_H
#define LM_ENTRY_H

#include "ext/host/connection.h"

int lm_register_model_table(lm_connection *connection);     // lm
int lm_register_model_list(lm_connection *connection);      // lm_models
int lm_register_model_functions(lm_connection *connection); // lm_use, lm_check, lm_version
int lm_register_scoring(lm_connection *connection); // lm_prob, lm_ppl, lm_score, lm_corpus_ppl
int lm_register_tokens(lm_connection *connection);  // lm_tokens
int lm_register_predict(lm_connection *connection); // lm_predict
int lm_register_scan(lm_connection *connection);    // lm_scan
int lm_register_builds(lm_connection *connection);  // lm_builds
int lm_register_wait(lm_connection *connection);    // lm_wait
int lm_register_index(lm_connection *connection);   // lm_index, lm_index_ngrams

#endif
