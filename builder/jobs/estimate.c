#include "builder/jobs/estimate.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "builder/io/codec.h"

// Peak memory, in percent of the size of the input.
enum { ARPA_MEMORY = 65, IMAGE_MEMORY = 100, EXPORT_MEMORY = 120, CORPUS_MEMORY = 1700 };

enum { USUAL_COMPRESSION_RATIO = 4, HEAD_BYTES = 16 };

static void estimate_from(lm_job_plan *plan, size_t input_bytes, size_t percent) {
  plan->input_bytes = input_bytes;
  plan->memory = lm_min(input_bytes / 100, SIZE_MAX / percent) * percent;
}

static lm_span read_head(const char *path, char *bytes) {
  int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
  ssize_t size = file >= 0 ? read(file, bytes, HEAD_BYTES) : 0;
  if (file >= 0) {
    (void)close(file);
  }
  return (lm_span){bytes, size > 0 ? (size_t)size : 0};
}

static void estimate_file(lm_job_plan *plan, const char *path, bool is_corpus) {
  struct stat status = {0};
  if (stat(path, &status) != 0 || !S_ISREG(status.st_mode)) {
    // A pipe has no size to go by, and its writer may wait for it before it feeds the next job.
    plan->urgent = S_ISFIFO(status.st_mode);
    return;
  }
  char bytes[HEAD_BYTES];
  lm_span head = read_head(path, bytes);
  size_t percent = is_corpus                               ? CORPUS_MEMORY
                   : lm_container_is(&lm_model_kind, head) ? IMAGE_MEMORY
                                                           : ARPA_MEMORY;
  estimate_from(plan, (size_t)status.st_size,
                percent * (lm_compression_of(head) == LM_PLAIN ? 1 : USUAL_COMPRESSION_RATIO));
}

void lm_build_estimate(const lm_build *build, lm_job_plan *plan) {
  if (build->image != NULL) {
    estimate_from(plan, build->image->bytes.size, EXPORT_MEMORY);
  } else if (build->documents != NULL) {
    estimate_from(plan, build->documents->bytes, CORPUS_MEMORY);
  } else if (build->options->corpus != NULL) {
    estimate_file(plan, build->options->corpus, true);
  } else {
    estimate_file(plan, build->options->source, false);
  }
}
