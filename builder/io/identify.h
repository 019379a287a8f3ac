// Tells what a file is that a user took for a model, so that an error can say what to do.
#ifndef LM_IO_IDENTIFY_H
#define LM_IO_IDENTIFY_H

#include "builder/base/basics.h"

// Returns words that go on from "'path' is ", such as "a zip archive; unpack it first", or NULL if
// `head`, the file's first bytes, could be those of ARPA text. They quote nothing from the file.
const char *lm_identify(lm_span head);

// Whether `head` has bytes that no text has.
bool lm_looks_binary(lm_span head);

// Whether `text` begins with `prefix`, which is in lower case, if ASCII capitals count as small.
bool lm_starts_with_folded(lm_span text, const char *prefix);

#endif
