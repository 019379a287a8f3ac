#include "ext/index/query.h"

#include "builder/base/dictionary.h"

enum { USUAL_TERMS = 32 };

typedef struct reader {
  const lm_index *index;
  lm_buffer *terms;
  lm_dictionary known; // Numbers the terms, each spelt as its run's start and length.
  // Entry n is the query's last n words so far, as long as the collection has them.
  lm_run endings[LM_INDEX_MAX_ORDER + 1];
  unsigned longest;
} reader;

static bool add_term(reader *state, lm_term term, lm_error *error) {
  uint32_t name[] = {term.run.begin, term.run.words};
  uint32_t number = 0;
  if (!lm_dictionary_add(&state->known, (lm_span){(const char *)name, sizeof name}, &number,
                         error)) {
    return false;
  }
  if (number == state->terms->size / sizeof term) {
    return lm_buffer_append(state->terms, &term, sizeof term, error);
  }
  ((lm_term *)state->terms->data)[number].repeats += term.repeats;
  return true;
}

static bool add_word(reader *state, uint32_t word, lm_error *error) {
  const lm_index_header *header = &state->index->header;
  lm_term found[LM_INDEX_MAX_ORDER];
  unsigned count = 0;
  for (; count <= state->longest && count < header->order; count++) {
    lm_run prefix = state->endings[count];
    found[count] = (lm_term){lm_run_extend(state->index, prefix, word), prefix, 0};
    if (lm_run_count(found[count].run) == 0) {
      break;
    }
  }
  state->longest = count;
  for (unsigned words = 1; words <= count; words++) {
    lm_term term = found[words - 1];
    state->endings[words] = term.run;
    term.repeats = header->smoothing == LM_SMOOTHING_DIRICHLET || words == count;
    if ((term.repeats > 0 || words == 1) && !add_term(state, term, error)) {
      return false;
    }
  }
  return true;
}

static bool add_tokens(reader *state, lm_tokens tokens, lm_error *error) {
  for (const lm_token *token = tokens.items; token < tokens.items + tokens.count; token++) {
    lm_span text = {token->text, token->length};
    uint32_t word = text.size == 0 ? LM_NO_WORD : lm_vocabulary_find(&state->index->words, text);
    if (word != LM_NO_WORD && !add_word(state, word, error)) {
      return false;
    }
  }
  return true;
}

bool lm_query_terms(const lm_query *query, const lm_index *index, lm_splitter *splitter,
                    lm_buffer *terms, lm_error *error) {
  reader state = {.index = index, .terms = terms, .endings = {lm_run_of_all(index)}};
  terms->size = 0;
  bool done = lm_dictionary_init(&state.known, USUAL_TERMS, error);
  lm_splitter_start(splitter, index->pipeline, query->text, LM_SPLIT_NO_PUNCTUATION);
  for (lm_tokens tokens = {0}; done && !tokens.last;) {
    done = lm_splitter_next(splitter, &tokens, error) && add_tokens(&state, tokens, error) &&
           (tokens.last || query->poll(query->poll_context, error));
  }
  lm_dictionary_free(&state.known);
  return done;
}
