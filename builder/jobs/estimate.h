// What a build will cost, guessed before it starts.
#ifndef LM_JOBS_ESTIMATE_H
#define LM_JOBS_ESTIMATE_H

#include "builder/jobs/build.h"

// Sets the plan's memory, input size and urgency. A file that cannot be read counts as empty.
void lm_build_estimate(const lm_build *build, lm_job_plan *plan);

#endif
