// usage: synthetic WORDS SAMPLES > model.arpa
// Invents a text of that many Zipf-distributed words with recurring phrases, and writes all its
// n-grams up to order 5, about 2.5 a word, as ARPA. An n-gram's values are a function of its hash,
// so the score of a sentence of the text is known without any model: the file SAMPLES gets lines of
// a score, a tab and a sentence.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "builder/base/memory.h"
#include "tests/bench/mix.h"

enum { BEGIN, END, UNKNOWN, FIRST_WORD };
enum {
  ORDER = 5,
  WORDS_FOR_A_TYPE = 50,
  MEAN_SENTENCE = 20,
  PERCENT_NEW_PHRASE = 8,
  MEAN_PHRASE = 7,
  SAMPLE_SENTENCES = 100000,
  DISTINCT_BACKOFFS = 40000,
  MILLION = 1000000,
  AHEAD = 16,
  LONGEST_LINE = 128,
};

typedef struct invention {
  size_t size;
  uint32_t types;
  uint32_t *words; // Sentences, each from BEGIN to END.
  uint8_t *firsts; // Bit n is set where the n-gram that ends here occurs for the first time.
} invention;

static uint64_t draw(void) {
  static uint64_t counter;
  return mix(counter++);
}

// A word's probability is inversely proportional to its rank.
static uint32_t draw_word(uint32_t types) {
  double rank = pow(types - FIRST_WORD + 1, ldexp((double)(draw() >> 11), -53));
  return (uint32_t)lm_min(FIRST_WORD + (size_t)rank - 1, types - 1);
}

static void invent(invention *text) {
  uint32_t *words = text->words;
  size_t phrase = 0; // Where the phrase that is being repeated goes on, or 0.
  for (size_t at = 1; at + 1 < text->size; at++) {
    if (phrase == 0 && scale(draw(), 100) < PERCENT_NEW_PHRASE)
      phrase = scale(draw(), at);
    if (words[at - 1] == END)
      words[at] = BEGIN;
    else if (words[at - 1] != BEGIN && at + 3 < text->size && scale(draw(), MEAN_SENTENCE) == 0)
      words[at] = END;
    else if (phrase != 0 && words[phrase] >= FIRST_WORD)
      words[at] = words[phrase];
    else
      words[at] = draw_word(text->types);
    phrase = phrase != 0 && scale(draw(), MEAN_PHRASE) != 0 ? phrase + 1 : 0;
  }
  words[text->size - 1] = END;
}

// The hash of the `n` words that end at `last`, or 0 if the sentence has too few.
static uint64_t hash_ngram(const uint32_t *last, int n) {
  uint64_t hash = mix(*last);
  for (int back = 1; back < n; back++) {
    if (last[1 - back] == BEGIN)
      return 0;
    hash = mix(hash + last[-back]);
  }
  return hash | 1;
}

// Sets bit `n` of `firsts`, and returns how many distinct n-grams there are.
static size_t mark_firsts(const invention *text, int n, uint64_t *seen, size_t slots) {
  size_t count = 0;
  memset(seen, 0, slots * sizeof *seen);
  for (size_t at = 0; at < text->size; at++) {
    if (at + AHEAD < text->size)
      __builtin_prefetch(&seen[scale(hash_ngram(&text->words[at + AHEAD], n), slots)]);
    uint64_t hash = hash_ngram(&text->words[at], n);
    size_t slot = scale(hash, slots);
    while (hash != 0 && seen[slot] != 0 && seen[slot] != hash)
      slot = slot + 1 == slots ? 0 : slot + 1;
    if (hash != 0 && seen[slot] == 0) {
      seen[slot] = hash;
      text->firsts[at] |= 1 << n;
      count++;
    }
  }
  return count;
}

// Minus the log probability, in millionths. Unigrams follow their rank.
static uint32_t cost_of(const uint32_t *last, int n) {
  if (n == 1)
    return (uint32_t)(MILLION * (1 + log10(*last + 1.0)));
  return MILLION / 100 + (uint32_t)scale(hash_ngram(last, n), 6 * MILLION);
}

static char *put_negative(char *out, uint32_t millionths) {
  for (int place = 8; place > 2; place--, millionths /= 10)
    out[place] = (char)('0' + millionths % 10);
  out[0] = '-';
  out[1] = (char)('0' + millionths);
  out[2] = '.';
  return out + 9;
}

// Frequent words are short. The words are joined by spaces.
static char *put_words(char *out, const uint32_t *words, size_t count) {
  static const char *const markers[] = {"<s>", "</s>", "<unk>"};
  for (size_t i = 0; i < count; i++) {
    if (i > 0)
      *out++ = ' ';
    if (words[i] < FIRST_WORD)
      out = stpcpy(out, markers[words[i]]);
    else
      for (uint32_t rest = words[i]; rest > 0; rest /= 26)
        *out++ = (char)('a' + rest % 26);
  }
  return out;
}

static void write_ngram(const uint32_t *last, int n) {
  char line[LONGEST_LINE];
  char *out = put_negative(line, cost_of(last, n));
  *out++ = '\t';
  out = put_words(out, last + 1 - n, (size_t)n);
  if (n < ORDER && *last != END) {
    *out++ = '\t';
    out = put_negative(out, 23 * (uint32_t)(1 + mix(hash_ngram(last, n)) % DISTINCT_BACKOFFS));
  }
  *out++ = '\n';
  fwrite_unlocked(line, 1, (size_t)(out - line), stdout);
}

static void write_model(const invention *text, uint64_t *seen, size_t slots) {
  printf("\\data\\\nngram 1=%u\n", text->types);
  for (int n = 2; n <= ORDER; n++)
    printf("ngram %d=%zu\n", n, mark_firsts(text, n, seen, slots));
  printf("\n\\1-grams:\n");
  for (uint32_t word = 0; word < text->types; word++)
    write_ngram(&word, 1);
  for (int n = 2; n <= ORDER; n++) {
    printf("\n\\%d-grams:\n", n);
    for (size_t at = 0; at < text->size; at++)
      if (text->firsts[at] & (1 << n))
        write_ngram(&text->words[at], n);
  }
  printf("\n\\end\\\n");
}

// Every n-gram of the text is in the model, so none of its sentences ever backs off.
static void write_sample(const uint32_t *begin, FILE *file) {
  uint64_t cost = 0;
  size_t length = 0;
  do {
    length++;
    cost += cost_of(begin + length, (int)lm_min(length + 1, ORDER));
  } while (begin[length] != END);
  fprintf(file, "%.6f", -(double)cost / MILLION);
  for (size_t i = 1; i < length; i++) {
    char word[LONGEST_LINE];
    *put_words(word, begin + i, 1) = '\0';
    fprintf(file, "%c%s", i == 1 ? '\t' : ' ', word);
  }
  fputc('\n', file);
}

static void write_samples(const invention *text, FILE *file) {
  size_t step = lm_max(1, text->size / MEAN_SENTENCE / SAMPLE_SENTENCES);
  for (size_t at = 0, sentence = 0; at < text->size; at++)
    if (text->words[at] == BEGIN && sentence++ % step == 0)
      write_sample(&text->words[at], file);
}

int main(int argc, char **argv) {
  invention text = {.size = argc == 3 ? strtoull(argv[1], NULL, 10) : 0};
  if (text.size < 1000 || text.size > UINT32_MAX) {
    fputs("usage: synthetic WORDS SAMPLES > model.arpa, with 1000 to 4e9 words\n", stderr);
    return EXIT_FAILURE;
  }
  text.types = (uint32_t)(text.size / WORDS_FOR_A_TYPE);
  size_t slots = text.size + text.size / 2;
  lm_error error = {0};
  text.words = lm_allocate(text.size, sizeof *text.words, &error);
  text.firsts = lm_allocate(text.size, sizeof *text.firsts, &error);
  uint64_t *seen = lm_allocate(slots, sizeof *seen, &error);
  FILE *samples = fopen(argv[2], "w");
  bool ok = text.words != NULL && text.firsts != NULL && seen != NULL && samples != NULL;
  if (ok) {
    static char buffer[1 << 20];
    setvbuf(stdout, buffer, _IOFBF, sizeof buffer);
    invent(&text);
    write_model(&text, seen, slots);
    write_samples(&text, samples);
    ok = fflush(stdout) == 0 && !ferror(stdout);
  }
  if (samples != NULL && fclose(samples) != 0)
    ok = false;
  if (!ok)
    fputs("synthetic: out of memory, or the output cannot be written\n", stderr);
  lm_free(seen);
  lm_free(text.firsts);
  lm_free(text.words);
  return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
