// Trains an interpolated modified Kneser-Ney model on text, and compiles it.
#ifndef LM_TRAIN_TRAIN_H
#define LM_TRAIN_TRAIN_H

#include "builder/base/task.h"
#include "builder/count/documents.h"
#include "builder/text/text.h"

// Both run on the task's driver thread and make a sealed image, which the caller frees, with the
// warnings in it. They use the training and compiling options, enter phases, and report progress
// over the whole task, from 0 to LM_TRAINED_PROGRESS. An empty corpus is an error, and so is one
// too large for the machine's memory.
#define LM_TRAINED_PROGRESS 0.9

// From a table's rows. Empties `documents` as it goes; the caller still frees them.
bool lm_train_documents(lm_task *task, lm_documents *documents, const lm_options *options,
                        const lm_text_settings *text, lm_buffer *image, lm_error *error);

// From a text file, each line of which is read as a row would be.
bool lm_train_file(lm_task *task, const char *path, const lm_options *options,
                   const lm_text_settings *text, lm_buffer *image, lm_error *error);

#endif
