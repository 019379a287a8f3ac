// Makes the image of a labelled trie: places each order, lays the image out, packs and seals it.
#ifndef LM_COMPILE_ASSEMBLE_H
#define LM_COMPILE_ASSEMBLE_H

#include "builder/compile/labels.h"
#include "builder/compile/words.h"
#include "builder/text/text.h"

// Frees the trie's orders and their labels as they are packed, to keep the peak low. Reports
// progress from `progress` to 1.
bool lm_assemble(lm_trie *trie, lm_labels *labels, const lm_words *words, const lm_options *options,
                 const lm_text_settings *text, double progress, lm_buffer *image, lm_error *error);

#endif
