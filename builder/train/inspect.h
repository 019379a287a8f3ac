// Any bytes can be trained on, so a wrong file would give a useless model in silence. This looks at
// the start of a corpus file first.
#ifndef LM_TRAIN_INSPECT_H
#define LM_TRAIN_INSPECT_H

#include "builder/io/input.h"

// Refuses a file that is not text, and warns of text that is likely not meant as sentences. Quotes
// nothing from the file.
bool lm_inspect_corpus(lm_task *task, const lm_input *input, lm_error *error);

#endif
