#include "builder/train/train.h"

#include <stdio.h>

#include "builder/count/room.h"
#include "builder/train/census.h"
#include "builder/train/feed.h"
#include "builder/train/inspect.h"

// Where the progress stands after sorting, and after estimating; compiling follows.
static const double SORTED_PROGRESS = 0.2;
static const double ESTIMATED_PROGRESS = 0.6;

// What the compiler takes for each n-gram at its peak.
enum { COMPILER_NGRAM_BYTES = 25 };

typedef struct trainer {
  lm_task *task;
  const lm_options *options;
  lm_histories histories;
  lm_census census;
  lm_compiler *compiler;
  uint32_t fallback_orders; // A bit for each, from the lowest.
} trainer;

static bool check_thresholds(const lm_options *options, lm_error *error) {
  return options->prune_count <= options->order ||
         lm_fail(error, LM_INVALID,
                 "prune= has %u thresholds, but order= is %u; give at most one for each order",
                 options->prune_count, options->order);
}

static bool plan_model(trainer *self, lm_error *error) {
  if (!lm_census_take(self->task, &self->histories.windows, self->options->prune, &self->census,
                      error)) {
    return false;
  }
  if (self->census.order < self->options->order) {
    lm_task_warn(self->task, "the model's order is %u, not %u: %s", self->census.order,
                 self->options->order,
                 self->options->prune[self->census.order] > 0
                     ? "no longer n-gram occurs often enough for prune="
                     : "the sentences are too short for longer n-grams");
  }
  return lm_require_room(self->census.total * COMPILER_NGRAM_BYTES,
                         "lower order=, drop rare n-grams with prune='0 0 1', or use a sample of "
                         "the text",
                         error);
}

static void warn_of_fallbacks(const trainer *self) {
  char list[LM_MAX_ORDER * sizeof ", 32"];
  size_t size = 0;
  for (unsigned order = 1; order <= LM_MAX_ORDER; order++) {
    if (self->fallback_orders >> (order - 1) & 1) {
      size += (size_t)snprintf(list + size, sizeof list - size, "%s%u", size ? ", " : "", order);
    }
  }
  if (size > 0) {
    lm_task_warn(
        self->task,
        "used the fallback discounts 0.5, 1 and 1.5 for order%s %s, as is usual for a tiny "
        "corpus or a small vocabulary",
        __builtin_popcount(self->fallback_orders) > 1 ? "s" : "", list);
  }
}

static bool estimate_above(trainer *self, const lm_estimate *lower, lm_estimate *estimate,
                           lm_error *error) {
  lm_task_phase(self->task, "estimate");
  bool done = lm_estimate_order(self->task, &self->histories, lower,
                                self->options->prune[lower->order], estimate, error);
  self->fallback_orders |= (uint32_t)estimate->fell_back << lower->order;
  return done;
}

// An order's back-offs come from the order above, so two are held at a time.
static bool estimate_orders(trainer *self, lm_error *error) {
  unsigned top = self->census.order;
  double step = (ESTIMATED_PROGRESS - SORTED_PROGRESS) / top;
  lm_estimate current = {0};
  lm_estimate above = {0};
  bool done = estimate_above(self, &current, &above, error);
  for (unsigned order = 1; done && order <= top; order++) {
    lm_estimate_free(&current);
    current = above;
    above = (lm_estimate){0};
    if (order > 1) { // Only <unk> needs an order's own followers again.
      lm_free(current.followers);
      current.followers = NULL;
    }
    lm_task_window(self->task, SORTED_PROGRESS + (order - 1) * step,
                   SORTED_PROGRESS + order * step);
    done = order == top || estimate_above(self, &current, &above, error);
    lm_task_phase(self->task, "estimate");
    done = done && lm_feed_order(self->task, &self->histories, &current,
                                 order == top ? NULL : &above, self->compiler, error);
  }
  lm_estimate_free(&current);
  lm_estimate_free(&above);
  return done;
}

static bool train(lm_task *task, lm_corpus_source source, const lm_options *options,
                  lm_buffer *image, lm_error *error) {
  trainer self = {.task = task, .options = options};
  lm_options recorded = *options; // The image lists the order even where it is the default.
  recorded.given |= LM_OPTION_ORDER;
  bool done =
      check_thresholds(options, error) &&
      lm_histories_read(task, source, options->order, SORTED_PROGRESS, &self.histories, error) &&
      plan_model(&self, error);
  if (done) {
    self.compiler = lm_compiler_create(task, &recorded, error);
    done = self.compiler != NULL && estimate_orders(&self, error);
  }
  lm_histories_free(&self.histories);
  if (done) {
    warn_of_fallbacks(&self);
    lm_task_window(task, ESTIMATED_PROGRESS, LM_TRAINED_PROGRESS);
    done = lm_compiler_finish(self.compiler, source.text, image, error);
  }
  if (self.compiler != NULL) {
    lm_compiler_destroy(self.compiler);
  }
  return done;
}

bool lm_train_documents(lm_task *task, lm_documents *documents, const lm_options *options,
                        const lm_text_settings *text, lm_buffer *image, lm_error *error) {
  return train(task, (lm_corpus_source){.documents = documents, .text = text}, options, image,
               error);
}

bool lm_train_file(lm_task *task, const char *path, const lm_options *options,
                   const lm_text_settings *text, lm_buffer *image, lm_error *error) {
  lm_input *input = lm_input_open(path, task, error);
  if (input == NULL) {
    return false;
  }
  bool done = lm_inspect_file(task, input, error) &&
              train(task, (lm_corpus_source){.input = input, .text = text}, options, image, error);
  lm_input_close(input);
  return done;
}
