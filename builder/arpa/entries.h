// Parses the entries of an ARPA section: a log probability, the words, and maybe a back-off.
#ifndef LM_ARPA_ENTRIES_H
#define LM_ARPA_ENTRIES_H

#include "builder/arpa/fields.h"
#include "builder/arpa/passage.h"
#include "builder/compile/compiler.h"

// Checks that a line that is not blank is an entry of this order, and reads its two numbers.
bool lm_entry_read(const lm_passage *passage, const lm_fields *fields, unsigned order,
                   float *logprob, float *backoff, lm_error *error);

// The usual spelling of a marker that other toolkits spell `word`, or else an empty span.
lm_span lm_usual_spelling(lm_span word);

// Parses entries of an order above 1 into `batch`, whose arrays lie in `arrays`. An error is that
// of the first bad line.
bool lm_entries_parse(const lm_passage *passage, unsigned order, const lm_vocabulary *vocabulary,
                      lm_buffer *arrays, lm_ngram_batch *batch, lm_error *error);

#endif
