// Joins the workers' passages into one corpus, with ids that do not depend on who read what.
#ifndef LM_COUNT_MERGE_H
#define LM_COUNT_MERGE_H

#include "builder/count/encoder.h"

// `encoders` has one for each thread of the task, and their passages' sequences run from 0 without
// a gap. Uses up their ids and counts. Runs parallel work.
bool lm_merge_passages(lm_task *task, const lm_corpus_source *source, lm_encoder *encoders,
                       lm_corpus *corpus, lm_error *error);

#endif
