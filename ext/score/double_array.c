#include "ext/score/double_array.h"

#include "builder/image/walk.h"
#include "ext/score/wavefront.h"

static const lm_image *image_of(const lm_engine *engine) {
  return &((const lm_double_array *)engine)->image;
}

static uint32_t find_or(const lm_image *image, lm_span word, uint32_t fallback) {
  uint32_t id = lm_vocabulary_find(&image->vocabulary, word);
  return id == LM_NO_WORD ? fallback : id;
}

static uint32_t find(const lm_engine *engine, lm_span word) {
  return find_or(image_of(engine), word, engine->unknown);
}

static bool verify(const lm_engine *engine, lm_error *error) {
  return lm_container_verify(&lm_model_kind, image_of(engine)->bytes, error);
}

typedef struct prediction {
  const lm_engine *engine;
  lm_best *best;
  unsigned depth;                   // The longest suffix of the context that is a node.
  float backoffs[LM_MAX_ORDER + 1]; // Of the suffix of each length.
  uint64_t *offered;                // A bit for each word.
} prediction;

// Adds the back-offs in the scorer's sequence, so that both round alike.
static double back_off(const prediction *work, float logprob, unsigned matched) {
  double total = logprob;
  for (unsigned length = matched; length <= work->depth; length++) {
    total += work->backoffs[length];
  }
  return total;
}

static bool offer(const prediction *work, uint32_t word, double logprob, lm_error *error) {
  const lm_engine *engine = work->engine;
  return word == engine->begin || word == engine->unknown || !lm_best_wants(work->best, logprob) ||
         lm_best_offer(
             work->best,
             (lm_prediction){lm_vocabulary_word(&image_of(engine)->vocabulary, word), logprob},
             error);
}

static bool offer_successors(void *context, const lm_successor *batch, size_t count,
                             lm_error *error) {
  const prediction *work = context;
  const lm_image *image = image_of(work->engine);
  for (size_t index = 0; index < count; index++) {
    lm_successor next = batch[index];
    work->offered[next.word / LM_WORD_BITS] |= UINT64_C(1) << next.word % LM_WORD_BITS;
    float logprob = lm_level_logprob(&image->levels[next.n], next.at);
    if (!offer(work, next.word, back_off(work, logprob, next.n), error)) {
      return false;
    }
  }
  return true;
}

// The words that follow the context in no n-gram back off alike to their unigrams, which fall with
// their ids, so the first few of them are enough.
static bool offer_others(const prediction *work, lm_error *error) {
  const lm_image *image = image_of(work->engine);
  for (uint32_t word = 0; word < image->vocabulary.count; word++) {
    double logprob = back_off(work, image->unigrams[word].logprob, 1);
    if (word != work->engine->begin && !lm_best_wants(work->best, logprob)) {
      break;
    }
    if ((work->offered[word / LM_WORD_BITS] >> word % LM_WORD_BITS & 1) == 0 &&
        !offer(work, word, logprob, error)) {
      return false;
    }
  }
  return true;
}

static bool predict(const lm_engine *engine, const uint32_t *context, size_t count, lm_best *best,
                    lm_error *error) {
  const lm_image *image = image_of(engine);
  uint64_t at[LM_MAX_ORDER + 1];
  prediction work = {engine, best, lm_image_walk(image, context, count, at), {0}, NULL};
  for (unsigned length = 1; length <= work.depth; length++) {
    work.backoffs[length] = length == 1 ? image->unigrams[context[count - 1]].backoff
                                        : lm_level_backoff(&image->levels[length], at[length]);
  }
  work.offered =
      lm_allocate(image->vocabulary.count / LM_WORD_BITS + 1, sizeof *work.offered, error);
  bool done = work.offered != NULL &&
              (count == 0 ||
               lm_image_successors(image, context, count, 2, offer_successors, &work, error)) &&
              offer_others(&work, error);
  lm_free(work.offered);
  return done;
}

lm_double_array *lm_double_array_open(lm_span bytes, lm_error *error) {
  lm_double_array *array = lm_allocate(1, sizeof *array, error);
  if (array == NULL || !lm_image_open(&array->image, bytes, error)) {
    lm_free(array);
    return NULL;
  }
  const lm_image *image = &array->image;
  uint32_t nothing = image->vocabulary.count; // The unigram of zeros.
  array->engine = (lm_engine){
      .order = image->order,
      .unknown = image->unknown,
      .begin = find_or(image, LM_BEGIN_WORD, nothing),
      .end = find_or(image, LM_END_WORD, nothing),
      .nothing = nothing,
      .take = lm_take_words,
      .score = lm_wavefront_portable,
      .find = find,
      .predict = predict,
      .verify = verify,
  };
#if LM_HAVE_AVX2
  if (lm_cpu_has_avx2()) {
    array->engine.score = lm_cpu_has_avx512() ? lm_wavefront_avx512 : lm_wavefront_avx2;
  }
#endif
  return array;
}
