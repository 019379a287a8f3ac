#include "builder/compile/assemble.h"

#include "builder/compile/pack.h"
#include "builder/image/summary.h"

// Placing and packing take about equally long, and sealing little.
static const double STEP_SHARE = 0.48;

typedef struct assembly {
  lm_trie *trie;
  lm_labels *labels;
  const lm_words *words;
  const lm_options *options;
  lm_buffer options_text;
  double progress;
  double progress_per_node;
  lm_model_header header;
  lm_level_plan plans[LM_MAX_ORDER + 1];
} assembly;

static void report_order(assembly *work, unsigned n) {
  work->progress += work->progress_per_node * (double)work->trie->orders[n].count;
  lm_task_progress(work->trie->task, work->progress);
}

static bool plan_level(assembly *work, unsigned n, lm_error *error) {
  lm_task *task = work->trie->task;
  const lm_nodes *nodes = &work->trie->orders[n];
  const lm_nodes *bigrams = &work->labels->bigrams;
  lm_level_plan *plan = &work->plans[n];
  plan->rows = n == 2 ? bigrams : nodes;
  plan->labels = n == 2 ? bigrams->words : work->labels->labels[n];
  plan->node_of = n == 2 ? bigrams->logprobs : NULL;
  plan->logprobs = nodes->logprobs;
  plan->backoffs = nodes->backoffs;
  plan->ranks = work->labels->ranks[n];
  plan->header.ngrams = nodes->count - work->trie->fillers[n];
  lm_task_phase(task, "place");
  if (!lm_place_rows(task, plan->rows, plan->labels, n == 2, &plan->placement, error)) {
    return false;
  }
  work->plans[n - 1].links = plan->placement.links;
  report_order(work, n);
  lm_task_phase(task, "encode");
  unsigned quantize = work->options->quantize;
  return lm_codec_choose(task, plan->logprobs, nodes->count, quantize, &plan->logprob, error) &&
         lm_codec_choose(task, plan->backoffs, nodes->count, quantize, &plan->backoff, error);
}

static void free_plan(lm_level_plan *plan) {
  lm_placement_free(&plan->placement);
  lm_codec_free(&plan->logprob);
  lm_codec_free(&plan->backoff);
}

// Lists the options that shaped the model. A SentencePiece file goes by its name alone, since an
// image travels and its maker's folders are private.
static bool describe_options(assembly *work, lm_error *error) {
  lm_options shown = *work->options;
  char *slash = shown.sentencepiece == NULL ? NULL : strrchr(shown.sentencepiece, '/');
  if (slash != NULL) {
    shown.sentencepiece = slash + 1;
  }
  uint32_t wanted = LM_OPTIONS_COMPILING | LM_OPTIONS_TEXT | (shown.given & LM_OPTIONS_TRAINING);
  if (shown.sentencepiece != NULL) {
    wanted &= ~(uint32_t)LM_OPTION_TOKENIZE;
  }
  return lm_options_format(&shown, wanted, &work->options_text, error);
}

// Returns the size of the image.
static size_t lay_out(assembly *work, const lm_text_settings *text) {
  const lm_vocabulary *vocabulary = &work->words->dictionary.view;
  unsigned order = work->trie->order;
  lm_model_header *header = &work->header;
  *header = (lm_model_header){.order = order,
                              .remap = work->options->remap,
                              .tokenize = text->tokenize,
                              .normalize = text->normalize,
                              .unknown = work->words->unknown,
                              .unknown_added = work->words->unknown_added};
  size_t end = sizeof *header + (order - 1) * sizeof(lm_level_header);
  header->options = lm_section_add(&end, work->options_text.size);
  header->warnings = lm_section_add(&end, strlen(lm_task_warnings(work->trie->task)));
  header->sentencepiece = lm_section_add(&end, text->sentencepiece.size);
  header->words = lm_lexicon_add(&end, vocabulary);
  header->unigrams = lm_section_add(&end, (vocabulary->count + 1UL) * sizeof(lm_unigram));
  for (unsigned n = 2; n <= order; n++) {
    lm_lay_out_level(&work->plans[n], n < order ? &work->plans[n + 1].placement : NULL, &end);
  }
  return end;
}

static void write_front(const assembly *work, const lm_text_settings *text, char *image) {
  const lm_vocabulary *vocabulary = &work->words->dictionary.view;
  const lm_model_header *header = &work->header;
  memcpy(image, header, sizeof *header);
  for (unsigned n = 2; n <= header->order; n++) {
    memcpy(image + sizeof *header + (n - 2) * sizeof(lm_level_header), &work->plans[n].header,
           sizeof(lm_level_header));
  }
  lm_section_write(header->options, work->options_text.data, image);
  lm_section_write(header->warnings, lm_task_warnings(work->trie->task), image);
  lm_section_write(header->sentencepiece, text->sentencepiece.data, image);
  lm_lexicon_write(&header->words, vocabulary, image);
  lm_unigram *unigrams = (lm_unigram *)(image + header->unigrams.offset);
  memcpy(unigrams, work->words->unigrams.data, work->words->unigrams.size);
  for (size_t id = 0; header->order > 1 && id < vocabulary->count; id++) {
    unigrams[id].link = work->plans[2].placement.links[id];
  }
}

static bool pack_levels(assembly *work, char *image, lm_error *error) {
  for (unsigned n = 2; n <= work->trie->order; n++) {
    if (!lm_pack_level(work->trie->task, &work->plans[n], image, error)) {
      return false;
    }
    report_order(work, n);
    free_plan(&work->plans[n]);
    lm_nodes_free(&work->trie->orders[n]);
    lm_nodes_free(&work->labels->bigrams);
    lm_free(work->labels->labels[n]);
    work->labels->labels[n] = NULL;
  }
  return true;
}

static bool make_image(assembly *work, const lm_text_settings *text, lm_buffer *image,
                       lm_error *error) {
  lm_task *task = work->trie->task;
  for (unsigned n = 2; n <= work->trie->order; n++) {
    if (!plan_level(work, n, error)) {
      return false;
    }
  }
  lm_task_phase(task, "pack");
  if (!describe_options(work, error)) {
    return false;
  }
  size_t size = lay_out(work, text);
  if (!lm_buffer_reserve(image, size, error)) {
    return false;
  }
  image->size = size;
  write_front(work, text, image->data);
  if (!pack_levels(work, image->data, error)) {
    return false;
  }
  lm_task_phase(task, "checksum");
  return lm_container_seal(&lm_model_kind, image->data, size, task, error);
}

bool lm_assemble(lm_trie *trie, lm_labels *labels, const lm_words *words, const lm_options *options,
                 const lm_text_settings *text, double progress, lm_buffer *image, lm_error *error) {
  assembly *work = lm_allocate(1, sizeof *work, error);
  if (work == NULL) {
    return false;
  }
  size_t nodes = 1;
  for (unsigned n = 2; n <= trie->order; n++) {
    nodes += trie->orders[n].count;
  }
  work->trie = trie;
  work->labels = labels;
  work->words = words;
  work->options = options;
  work->progress = progress;
  work->progress_per_node = (1 - progress) * STEP_SHARE / (double)nodes;
  lm_buffer_free(image);
  bool done = make_image(work, text, image, error);
  if (done) {
    lm_task_progress(trie->task, 1);
  } else {
    lm_buffer_free(image);
  }
  for (unsigned n = 2; n <= trie->order; n++) {
    free_plan(&work->plans[n]);
  }
  lm_buffer_free(&work->options_text);
  lm_free(work);
  return done;
}
