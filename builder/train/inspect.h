// Any bytes can be trained on, so the wrong input would give a useless model in silence. These
// checks tell the user.
#ifndef LM_TRAIN_INSPECT_H
#define LM_TRAIN_INSPECT_H

#include "builder/count/corpus.h"

// Refuses a file that is not text, and warns of text that is likely not meant as sentences. Quotes
// nothing from the file.
bool lm_inspect_file(lm_task *task, const lm_input *input, lm_error *error);

// Warns of the markers that were skipped, and of words that are not UTF-8.
bool lm_inspect_words(lm_task *task, const lm_corpus *corpus, lm_error *error);

#endif
