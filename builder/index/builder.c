#include "builder/index/builder.h"

#include "builder/count/windows.h"
#include "builder/index/format.h"
#include "builder/index/postings.h"

enum {
  // The default mu, in distinct words of the average document. On the NPL, Cranfield, CISI, CACM
  // and Medline collections, ranking is about equally good from half to twice this.
  MU_PER_DISTINCT_WORD = 8,
  MEMORY_PER_TEXT_BYTE = 6,
};

// What the image is put together from.
typedef struct parts {
  lm_corpus corpus;
  lm_postings postings;
  lm_windows windows;
  uint32_t *lengths;
  int64_t first_rowid;
} parts;

bool lm_index_build_add(lm_index_build *build, int64_t rowid, lm_span text, lm_error *error) {
  return lm_buffer_append(&build->rowids, &rowid, sizeof rowid, error) &&
         lm_documents_add(&build->documents, text, error);
}

// Numbers the rows that have words, and turns their rowids, in place, into the stored values.
static bool list_documents(lm_index_build *build, parts *made, lm_error *error) {
  const lm_corpus *corpus = &made->corpus;
  uint64_t *rowids = (uint64_t *)build->rowids.data;
  made->lengths = lm_allocate(corpus->sentence_count, sizeof *made->lengths, error);
  if (made->lengths == NULL) {
    return false;
  }
  size_t document = 0;
  for (size_t row = 0; row < corpus->document_count; row++) {
    uint32_t ids = corpus->document_starts[row + 1] - corpus->document_starts[row];
    if (ids == 0) {
      continue;
    }
    if (document == 0) {
      made->first_rowid = (int64_t)rowids[row];
    }
    rowids[document] = rowids[row] - (uint64_t)made->first_rowid - document;
    made->lengths[document++] = ids - 1;
  }
  return true;
}

static double default_mu(const parts *made) {
  size_t distinct = 0;
  for (size_t document = 0; document < made->corpus.sentence_count; document++) {
    distinct += made->postings.distinct[document];
  }
  return MU_PER_DISTINCT_WORD * (double)lm_max(distinct, 1) /
         (double)lm_max(made->corpus.sentence_count, 1);
}

static bool write_image(lm_index_build *build, lm_task *task, const parts *made, lm_error *error) {
  const lm_options *options = build->options;
  const lm_vocabulary *words = &made->corpus.words.view;
  const lm_postings *postings = &made->postings;
  size_t documents = made->corpus.sentence_count;
  lm_index_header header = {
      .order = options->order,
      .tokenize = build->text.tokenize,
      .normalize = build->text.normalize,
      .smoothing = options->smoothing,
      .lambda = options->lambda,
      .mu = options->mu > 0 ? options->mu : default_mu(made),
      .first_rowid = made->first_rowid,
  };
  const lm_unpacked arrays[LM_INDEX_ARRAYS] = {
      [LM_INDEX_ROWIDS] = {NULL, (const uint64_t *)build->rowids.data, documents},
      [LM_INDEX_LENGTHS] = {made->lengths, NULL, documents},
      [LM_INDEX_DISTINCT] = {postings->distinct, NULL, documents},
      [LM_INDEX_HOLDERS] = {postings->holders, NULL, words->count},
      [LM_INDEX_POSTING_STARTS] = {NULL, postings->posting_starts, words->count + 1},
      [LM_INDEX_RUN_STARTS] = {postings->run_starts, NULL, words->count + 1},
      [LM_INDEX_TEXT] = {made->corpus.ids, NULL, options->order > 1 ? made->corpus.size : 0},
      [LM_INDEX_POSITIONS] = {made->windows.positions, NULL, made->windows.count},
  };
  size_t size = sizeof header;
  header.sentencepiece = lm_section_add(&size, build->text.sentencepiece.size);
  header.words = lm_lexicon_add(&size, words);
  header.postings = lm_section_add(&size, postings->size);
  for (size_t array = 0; array < LM_INDEX_ARRAYS; array++) {
    header.arrays[array] = lm_packed_add(&size, &arrays[array]);
  }

  char *image = lm_allocate(size, 1, error);
  if (image == NULL) {
    return false;
  }
  build->image = (lm_buffer){image, size, size};
  memcpy(image, &header, sizeof header);
  lm_section_write(header.sentencepiece, build->text.sentencepiece.data, image);
  lm_lexicon_write(&header.words, words, image);
  lm_section_write(header.postings, postings->bytes, image);
  for (size_t array = 0; array < LM_INDEX_ARRAYS; array++) {
    if (!lm_packed_write(task, &arrays[array], header.arrays[array], image, error)) {
      return false;
    }
  }
  return lm_container_seal(&lm_index_kind, image, size, task, error);
}

static void enter_phase(lm_task *task, const char *name, double from, double to) {
  lm_task_phase(task, name);
  lm_task_window(task, from, to);
}

static bool make_parts(lm_index_build *build, lm_task *task, parts *made, lm_error *error) {
  lm_corpus_source source = {
      .documents = &build->documents,
      .text = &build->text,
      .split_flags = LM_SPLIT_NO_PUNCTUATION,
  };
  enter_phase(task, "read", 0, 0.35);
  if (!lm_corpus_read(task, &source, &made->corpus, error) || !list_documents(build, made, error)) {
    return false;
  }
  enter_phase(task, "invert", 0.35, 0.55);
  if (!lm_postings_build(task, &made->corpus, &made->postings, error)) {
    return false;
  }
  enter_phase(task, "count", 0.55, 0.9);
  unsigned order = build->options->order;
  return order == 1 || lm_windows_sort(task, &made->corpus, order, &made->windows, error);
}

static bool build_image(void *context, lm_task *task, lm_error *error) {
  lm_index_build *build = context;
  parts made = {0};
  bool built = make_parts(build, task, &made, error);
  enter_phase(task, "pack", 0.9, 1);
  built = built && write_image(build, task, &made, error);
  lm_corpus_free(&made.corpus);
  lm_postings_free(&made.postings);
  lm_windows_free(&made.windows);
  lm_free(made.lengths);
  return built;
}

lm_job_plan lm_index_build_plan(lm_index_build *build, lm_task *task) {
  return (lm_job_plan){
      .work = build_image,
      .context = build,
      .task = task,
      .memory = build->documents.bytes * MEMORY_PER_TEXT_BYTE,
  };
}

void lm_index_build_free(lm_index_build *build) {
  lm_documents_free(&build->documents);
  lm_buffer_free(&build->rowids);
  lm_buffer_free(&build->image);
}
