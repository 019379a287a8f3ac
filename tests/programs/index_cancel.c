// Cancels the build of an index at the start of each phase, and then a long search. Prints what
// came of each.
// Link with: -Wl,--wrap=lm_task_phase
#include <stdio.h>

#include "builder/index/builder.h"
#include "ext/index/ranker.h"

enum { TEXT_WORDS = 100000 };

static unsigned phases_left;

void __real_lm_task_phase(lm_task *task, const char *name);
void __wrap_lm_task_phase(lm_task *task, const char *name);

void __wrap_lm_task_phase(lm_task *task, const char *name) {
  __real_lm_task_phase(task, name);
  if (phases_left-- == 0) {
    printf("%s ", name);
    lm_task_cancel(task);
  }
}

static bool stop(void *context, lm_error *error) {
  (void)context;
  return lm_fail(error, LM_CANCELLED, "stopped");
}

static void report(const lm_error *error) {
  puts(error->code == LM_OK ? "done" : error->code == LM_CANCELLED ? "cancelled" : error->message);
}

static void search(lm_span image, lm_span text) {
  lm_error error = {0};
  lm_ranker ranker = {0};
  lm_hits hits;
  lm_query query = {text, 1, stop, NULL};
  lm_index *index = lm_index_open(image, &error);
  (void)(index != NULL && lm_ranker_bind(&ranker, index, &error) &&
         lm_ranker_search(&ranker, &query, &hits, &error));
  report(&error);
  lm_ranker_free(&ranker);
  lm_index_close(index);
}

int main(void) {
  static char words[2 * TEXT_WORDS];
  for (size_t index = 0; index < sizeof words; index++) {
    words[index] = index % 2 == 0 ? 'a' : ' ';
  }
  lm_span text = {words, sizeof words};
  lm_options options;
  lm_options_init(&options);
  lm_error error = {.code = LM_CANCELLED};
  for (unsigned phase = 0; error.code == LM_CANCELLED; phase++) {
    error.code = LM_OK;
    phases_left = phase;
    lm_index_build build = {.options = &options};
    lm_task *task = lm_task_create(2, &error);
    bool built = task != NULL && lm_index_build_add(&build, 1, text, &error) &&
                 lm_index_build_plan(&build, task).work(&build, task, &error);
    report(&error);
    if (built) {
      // Much to read, and then much to visit.
      lm_span image = {build.image.data, build.image.size};
      search(image, text);
      search(image, (lm_span){words, 2 * options.order});
    }
    lm_task_destroy(task);
    lm_index_build_free(&build);
  }
  return 0;
}
