#include "builder/image/lexicon.h"

lm_lexicon lm_lexicon_add(size_t *end, const lm_vocabulary *vocabulary) {
  lm_lexicon lexicon;
  lexicon.keys = lm_section_add(end, vocabulary->count * sizeof(lm_key));
  lexicon.buckets = lm_section_add(end, vocabulary->bucket_count * sizeof(lm_bucket));
  lexicon.long_words = lm_section_add(end, vocabulary->long_words.size);
  return lexicon;
}

void lm_lexicon_write(const lm_lexicon *lexicon, const lm_vocabulary *vocabulary, char *image) {
  lm_section_write(lexicon->keys, vocabulary->keys, image);
  lm_section_write(lexicon->buckets, vocabulary->buckets, image);
  lm_section_write(lexicon->long_words, vocabulary->long_words.data, image);
}

bool lm_lexicon_fits(const lm_lexicon *lexicon, uint64_t size) {
  return lm_section_holds(lexicon->keys, sizeof(lm_key), 1, LM_MAX_WORDS, size) &&
         lm_section_holds(lexicon->buckets, sizeof(lm_bucket), 1, LM_MAX_WORDS, size) &&
         lm_section_fits(lexicon->long_words, size);
}

lm_vocabulary lm_lexicon_view(const lm_lexicon *lexicon, const char *image) {
  uint32_t bucket_count = (uint32_t)(lexicon->buckets.size / sizeof(lm_bucket));
  return (lm_vocabulary){
      .keys = (const lm_key *)(image + lexicon->keys.offset),
      .buckets = (const lm_bucket *)(image + lexicon->buckets.offset),
      .long_words = lm_section_view(lexicon->long_words, image),
      .count = (uint32_t)(lexicon->keys.size / sizeof(lm_key)),
      .bucket_count = bucket_count,
      .id_mask = lm_id_mask(bucket_count),
  };
}
