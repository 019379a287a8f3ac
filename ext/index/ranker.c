// Under both formulas an n-gram's probability is, but for a divisor that depends on the document
// alone, `prior + own`, where `own` is 0 in a document that lacks the n-gram. So every document
// starts from the sum of log(prior), and only those that hold an n-gram are visited for it, to add
// log(1 + own / prior).
#include "ext/index/ranker.h"

#include <math.h>

enum { VISITS_PER_POLL = 1 << 18 };

// With Dirichlet smoothing, each further word of an n-gram scales its weight by this,
#define LONGER_WEIGHT 0.1
// and the weight is divided by 1 + this * the share of the documents that hold the n-gram.
#define COMMON_DISCOUNT 2.0

typedef struct search {
  lm_ranker *ranker;
  const lm_index *index;
  size_t hit_count;
  double shared_score; // What every document starts from.
  double weight;       // Of all terms so far.
} search;

bool lm_ranker_bind(lm_ranker *ranker, const lm_index *index, lm_error *error) {
  size_t count = index->document_count;
  if (ranker->splitter == NULL || count > ranker->capacity) {
    lm_ranker_free(ranker);
    ranker->capacity = count;
    ranker->splitter = lm_splitter_create(error);
    ranker->hits = lm_allocate(count, sizeof *ranker->hits, error);
    ranker->places = lm_allocate(count, sizeof *ranker->places, error);
    if (ranker->splitter == NULL || ranker->hits == NULL || ranker->places == NULL) {
      lm_ranker_free(ranker);
      return false;
    }
  }
  return lm_tally_bind(&ranker->tally, index, error);
}

void lm_ranker_free(lm_ranker *ranker) {
  lm_tally_free(&ranker->tally);
  lm_splitter_destroy(ranker->splitter);
  lm_buffer_free(&ranker->terms);
  lm_free(ranker->hits);
  lm_free(ranker->places);
  *ranker = (lm_ranker){0};
}

LM_INLINE void credit(search *state, uint32_t document, double score) {
  lm_hit *hits = state->ranker->hits;
  uint32_t *place = &state->ranker->places[document];
  if (*place < state->hit_count && hits[*place].document == document) {
    hits[*place].score += score;
  } else {
    *place = (uint32_t)state->hit_count;
    hits[state->hit_count++] = (lm_hit){score, document};
  }
}

static void add_dirichlet_term(search *state, const lm_term *term) {
  const lm_index *index = state->index;
  const lm_counts *found = &state->ranker->tally.found;
  double holders = (double)found->size;
  double prior = index->header.mu * holders / index->distinct_total;
  double weight = (double)term->repeats * pow(LONGER_WEIGHT, term->run.words - 1) /
                  (1 + COMMON_DISCOUNT * holders / index->document_count);
  state->shared_score += weight * log(prior);
  state->weight += weight;
  for (size_t place = 0; place < found->size; place++) {
    uint32_t document = found->documents[place];
    double distinct = (uint32_t)lm_index_get(index, LM_INDEX_DISTINCT, document);
    double length = (uint32_t)lm_index_get(index, LM_INDEX_LENGTHS, document);
    credit(state, document, weight * log(1 + found->counts[place] * distinct / length / prior));
  }
}

static void add_interpolated_term(search *state, const lm_term *term) {
  lm_tally *tally = &state->ranker->tally;
  const lm_counts *found = &tally->found;
  if (term->repeats == 0) {
    for (size_t place = 0; place < found->size; place++) {
      credit(state, found->documents[place], 0);
    }
    return;
  }
  lm_run context = lm_run_as_context(state->index, term->prefix);
  lm_tally_context(tally, context);
  double lambda = state->index->header.lambda;
  double prior = (1 - lambda) * lm_run_count(term->run) / lm_run_count(context);
  double weight = (double)term->repeats;
  state->shared_score += weight * log(prior);
  for (size_t place = 0; place < found->size; place++) {
    double own = lambda * ((double)found->counts[place] / tally->context_counts[place]);
    credit(state, found->documents[place], weight * log(1 + own / prior));
  }
}

static void finish_scores(const search *state) {
  const lm_index *index = state->index;
  lm_hit *hits = state->ranker->hits;
  for (lm_hit *hit = hits; hit < hits + state->hit_count; hit++) {
    if (index->header.smoothing == LM_SMOOTHING_DIRICHLET) {
      double distinct = (uint32_t)lm_index_get(index, LM_INDEX_DISTINCT, hit->document);
      hit->score -= state->weight * log(distinct + index->header.mu);
    }
    hit->score = (hit->score + state->shared_score) * M_LOG10E;
  }
}

bool lm_ranker_search(lm_ranker *ranker, const lm_query *query, lm_hits *hits, lm_error *error) {
  search state = {.ranker = ranker, .index = ranker->tally.index};
  *hits = (lm_hits){0};
  if (!lm_query_terms(query, state.index, ranker->splitter, &ranker->terms, error)) {
    return false;
  }
  const lm_term *terms = (const lm_term *)ranker->terms.data;
  size_t visits = 0;
  for (size_t term = 0; term < ranker->terms.size / sizeof *terms; term++) {
    if (!lm_tally_run(&ranker->tally, terms[term].run, error)) {
      return false;
    }
    if (state.index->header.smoothing == LM_SMOOTHING_DIRICHLET) {
      add_dirichlet_term(&state, &terms[term]);
      visits += lm_run_count(terms[term].run);
    } else {
      add_interpolated_term(&state, &terms[term]);
      visits += lm_run_count(terms[term].prefix);
    }
    if (visits >= VISITS_PER_POLL && !query->poll(query->poll_context, error)) {
      return false;
    }
    visits %= VISITS_PER_POLL;
  }
  finish_scores(&state);
  *hits = lm_hits_select(ranker->hits, state.hit_count, query->k);
  return true;
}
