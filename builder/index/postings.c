#include "builder/index/postings.h"

#include "builder/count/primitives.h"
#include "builder/count/room.h"
#include "builder/index/format.h"

typedef struct inversion {
  const lm_corpus *corpus;
  lm_postings *postings;
  uint64_t *pairs;       // A word and its document, for each id.
  const uint64_t *words; // Once they are sorted, the pairs after the boundaries.
  size_t word_count;     // Of `words`.
  size_t *range_starts;  // From the latest scan.
} inversion;

typedef struct block {
  size_t size;
  uint32_t documents[LM_POSTING_BLOCK];
  uint32_t gaps[LM_POSTING_BLOCK];
  uint32_t repeats[LM_POSTING_BLOCK]; // The count less 1.
  unsigned gap_bits;
  unsigned repeat_bits;
} block;

static size_t count_boundaries(void *context, size_t begin, size_t end) {
  const uint32_t *ids = ((const inversion *)context)->corpus->ids;
  size_t count = 0;
  for (size_t position = begin; position < end; position++) {
    count += ids[position] == LM_BOUNDARY;
  }
  return count;
}

static void make_pairs(void *context, size_t begin, size_t end) {
  const inversion *job = context;
  uint32_t document = (uint32_t)job->range_starts[begin / LM_COUNT_GRAIN];
  for (size_t position = begin; position < end; position++) {
    uint32_t id = job->corpus->ids[position];
    job->pairs[position] = lm_pair(id, document);
    document += id == LM_BOUNDARY;
  }
}

// Reads a block of `word` from the pair at `index` on, and returns the index after it. The list
// goes on from the document `next`.
static size_t gather_block(const inversion *job, uint32_t word, size_t index, uint32_t next,
                           block *out) {
  const uint64_t *words = job->words;
  size_t count = job->word_count;
  size_t size = 0;
  uint32_t gap_bits = 0;
  uint32_t repeat_bits = 0;
  for (; size < LM_POSTING_BLOCK && index < count && lm_pair_key(words[index]) == word; size++) {
    size_t first = index;
    do {
      index++;
    } while (index < count && words[index] == words[first]);
    out->documents[size] = lm_pair_value(words[first]);
    gap_bits |= out->gaps[size] = out->documents[size] - next;
    repeat_bits |= out->repeats[size] = (uint32_t)(index - first - 1);
    next = out->documents[size] + 1;
  }
  out->size = size;
  out->gap_bits = lm_bit_width(gap_bits);
  out->repeat_bits = lm_bit_width(repeat_bits);
  return index;
}

static void write_block(lm_postings *postings, uint32_t word, const block *in, size_t offset) {
  lm_packer packer = {.next = postings->bytes + offset};
  lm_packer_put(&packer, in->gap_bits, 8);
  lm_packer_put(&packer, in->repeat_bits, 8);
  for (size_t entry = 0; entry < in->size; entry++) {
    lm_packer_put(&packer, in->gaps[entry] | (uint64_t)in->repeats[entry] << in->gap_bits,
                  in->gap_bits + in->repeat_bits);
    __atomic_fetch_add(&postings->distinct[in->documents[entry]], 1, __ATOMIC_RELAXED);
  }
  lm_packer_finish(&packer);
  postings->holders[word] += (uint32_t)in->size;
}

// Codes the lists of the words whose first pair lies in a range, from `offset` on, and returns the
// offset after them. Until the postings have their bytes, it only measures.
static size_t code_lists(const inversion *job, size_t begin, size_t end, size_t offset) {
  lm_postings *postings = job->postings;
  size_t index = begin;
  while (index > 0 && index < end &&
         lm_pair_key(job->words[index]) == lm_pair_key(job->words[index - 1])) {
    index++;
  }
  while (index < end) {
    uint32_t word = lm_pair_key(job->words[index]);
    postings->run_starts[word] = (uint32_t)index;
    postings->posting_starts[word] = offset;
    block current;
    for (uint32_t next = 0;; next = current.documents[current.size - 1] + 1) {
      index = gather_block(job, word, index, next, &current);
      if (current.size == 0) {
        break;
      }
      if (postings->bytes != NULL) {
        write_block(postings, word, &current, offset);
      }
      offset += LM_POSTING_BLOCK_HEAD +
                lm_pieces(current.size * (current.gap_bits + current.repeat_bits), 8);
    }
  }
  return offset;
}

static size_t measure_lists(void *context, size_t begin, size_t end) {
  return code_lists(context, begin, end, 0);
}

static void write_lists(void *context, size_t begin, size_t end) {
  const inversion *job = context;
  (void)code_lists(job, begin, end, job->range_starts[begin / LM_COUNT_GRAIN]);
}

static bool sort_pairs(lm_task *task, inversion *job, lm_error *error) {
  const lm_corpus *corpus = job->corpus;
  lm_pairs pairs = {.count = corpus->size, .key_bits = lm_bit_width(corpus->words.view.count)};
  size_t boundaries = 0;
  if (!lm_require_room(2 * corpus->size * sizeof(uint64_t), LM_ADVICE_LESS_TEXT, error)) {
    return false;
  }
  job->pairs = pairs.items = lm_allocate(corpus->size, sizeof(uint64_t), error);
  pairs.scratch = lm_allocate(corpus->size, sizeof(uint64_t), error);
  job->range_starts = lm_scan_ranges(task, corpus->size, count_boundaries, job, &boundaries, error);
  bool sorted = pairs.items != NULL && pairs.scratch != NULL && job->range_starts != NULL &&
                lm_for_ranges(task, corpus->size, make_pairs, job, error) &&
                lm_radix_sort(task, &pairs, error);
  lm_free(pairs.scratch);
  lm_free(job->range_starts);
  job->range_starts = NULL;
  if (sorted) {
    job->words = job->pairs + boundaries;
    job->word_count = corpus->size - boundaries;
  }
  return sorted;
}

static bool code_pairs(lm_task *task, inversion *job, lm_error *error) {
  lm_postings *postings = job->postings;
  size_t words = job->corpus->words.view.count;
  postings->posting_starts = lm_allocate(words + 1, sizeof(uint64_t), error);
  postings->run_starts = lm_allocate(words + 1, sizeof(uint32_t), error);
  postings->holders = lm_allocate(words, sizeof(uint32_t), error);
  postings->distinct = lm_allocate(job->corpus->sentence_count, sizeof(uint32_t), error);
  if (postings->posting_starts == NULL || postings->run_starts == NULL ||
      postings->holders == NULL || postings->distinct == NULL) {
    return false;
  }
  size_t size = 0;
  job->range_starts = lm_scan_ranges(task, job->word_count, measure_lists, job, &size, error);
  if (job->range_starts == NULL) {
    return false;
  }
  postings->posting_starts[words] = size;
  postings->run_starts[words] = (uint32_t)job->word_count;
  postings->size = size + LM_PACKED_PADDING;
  postings->bytes = lm_allocate(postings->size, 1, error);
  return postings->bytes != NULL && lm_for_ranges(task, job->word_count, write_lists, job, error);
}

bool lm_postings_build(lm_task *task, const lm_corpus *corpus, lm_postings *postings,
                       lm_error *error) {
  *postings = (lm_postings){0};
  inversion job = {.corpus = corpus, .postings = postings};
  bool built = sort_pairs(task, &job, error);
  lm_task_progress(task, 0.5);
  built = built && code_pairs(task, &job, error);
  lm_free(job.pairs);
  lm_free(job.range_starts);
  return built;
}

void lm_postings_free(lm_postings *postings) {
  lm_free(postings->bytes);
  lm_free(postings->posting_starts);
  lm_free(postings->run_starts);
  lm_free(postings->holders);
  lm_free(postings->distinct);
  *postings = (lm_postings){0};
}
