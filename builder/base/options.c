#include "builder/base/options.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "builder/base/lexer.h"

enum { MAX_CHOICES = 8, LIST_SIZE = 320, NUMBER_SIZE = 32, SHOWN_BYTES = 80, INDEX_MAX_ORDER = 8 };

typedef enum value_type { TEXT, CHOICE, LISTED_NUMBER, COUNT, REAL, THRESHOLDS } value_type;

typedef struct option {
  const char *key;
  size_t offset;
  value_type type;
  const char *words[MAX_CHOICES]; // The choices, or else the allowed values in words.
  double lowest;
  double highest;
} option;

#define FIELD(name) #name, offsetof(lm_options, name)

// In the order of the LM_OPTION bits.
static const option all_options[] = {
    {FIELD(source), .type = TEXT, {"a path"}},
    {FIELD(file), .type = TEXT, {"a path"}},
    {FIELD(corpus), .type = TEXT, {"a path"}},
    {FIELD(content), .type = TEXT, {"the name of a table or view"}},
    {FIELD(column), .type = TEXT, {"the name of a column"}},
    {FIELD(content_rowid), .type = TEXT, {"the name of a column"}},
    {FIELD(threads), .type = COUNT, .highest = LM_MAX_THREADS},
    {FIELD(progress), .type = CHOICE, {"auto", "0", "1"}},
    {FIELD(remap), .type = LISTED_NUMBER, {"0", "1", "2"}},
    {FIELD(quantize), .type = LISTED_NUMBER, {"0", "8", "16"}},
    {FIELD(unk_logprob), .type = REAL, {"a log10 probability, 0 or below"}, -INFINITY, 0},
    {FIELD(tokenize), .type = CHOICE, {"space", "words", "chars"}},
    {FIELD(normalize),
     .type = CHOICE,
     {"none", "lower", "nfkc", "nfkc_lower", "ccnet", "ccnet_cased", "datatrove"}},
    {FIELD(sentencepiece), .type = TEXT, {"a path"}},
    {FIELD(order), .type = COUNT, .highest = LM_MAX_ORDER},
    {FIELD(prune), .type = THRESHOLDS, {"a count for each order, never decreasing, as in '0 0 1'"}},
    {FIELD(replace), .type = CHOICE, {"0", "1"}},
    {FIELD(bos), .type = CHOICE, {"0", "1"}},
    {FIELD(eos), .type = CHOICE, {"0", "1"}},
    {FIELD(lines), .type = CHOICE, {"0", "1"}},
    {FIELD(lambda), .type = REAL, {"a number from 0 to 1"}, 0, 1},
    {FIELD(smoothing), .type = CHOICE, {"dirichlet", "jm"}},
    {FIELD(mu), .type = REAL, {"a number above 0"}, DBL_MIN, DBL_MAX},
};
_Static_assert(1 << (LM_COUNT_OF(all_options) - 1) == LM_OPTION_MU, "one entry for each bit");

static uint32_t bit_of(const option *entry) {
  return UINT32_C(1) << (entry - all_options);
}

static void *field_of(const lm_options *options, const option *entry) {
  return (char *)options + entry->offset;
}

void lm_options_init(lm_options *options) {
  *options = (lm_options){
      .remap = 1, .unk_logprob = -100, .order = 5, .bos = 1, .eos = 1, .lines = 1, .lambda = 0.5};
}

void lm_options_free(lm_options *options) {
  for (size_t index = 0; index < LM_COUNT_OF(all_options); index++) {
    if (all_options[index].type == TEXT) {
      char **text = field_of(options, &all_options[index]);
      lm_free(*text);
      *text = NULL;
    }
  }
}

// --- Values ---

// Makes this thread read and write numbers with a decimal point. Returns what restore_locale takes.
static locale_t use_plain_locale(void) {
  return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static void restore_locale(locale_t previous) {
  locale_t plain = uselocale(previous);
  if (plain != previous) {
    freelocale(plain);
  }
}

static bool read_real(const char *text, double *value) {
  char *end = NULL;
  locale_t previous = use_plain_locale();
  *value = strtod(text, &end);
  restore_locale(previous);
  return end != text && *end == '\0';
}

// Reads the digits at `*text` and moves past them.
static bool read_count(const char **text, uint32_t *count) {
  const char *start = *text;
  uint64_t value = 0;
  for (; **text >= '0' && **text <= '9' && value <= UINT32_MAX; (*text)++) {
    value = 10 * value + (uint64_t)(**text - '0');
  }
  *count = (uint32_t)value;
  return *text != start && value <= UINT32_MAX;
}

static bool read_thresholds(lm_options *options, const char *text) {
  unsigned count = 0;
  for (text += strspn(text, " \t"); *text != '\0'; text += strspn(text, " \t,"), count++) {
    if (count == LM_MAX_ORDER || !read_count(&text, &options->prune[count]) ||
        (count > 0 && options->prune[count] < options->prune[count - 1])) {
      return false;
    }
  }
  options->prune_count = count;
  for (unsigned order = count; order > 0 && order < LM_MAX_ORDER; order++) {
    options->prune[order] = options->prune[order - 1];
  }
  return count > 0;
}

// Sets any field but a text.
static bool read_value(lm_options *options, const option *entry, const char *text, double highest) {
  void *field = field_of(options, entry);
  if (entry->type == THRESHOLDS) {
    return read_thresholds(options, text);
  }
  if (entry->type == REAL) {
    double *value = field;
    return read_real(text, value) && *value >= entry->lowest && *value <= highest;
  }
  unsigned *value = field;
  if (entry->type == COUNT) {
    return read_count(&text, value) && *text == '\0' && *value >= 1 && *value <= highest;
  }
  for (*value = 0; entry->words[*value] != NULL; (*value)++) {
    if (lm_same_name((lm_span){text, strlen(text)}, entry->words[*value])) {
      return entry->type == CHOICE || read_count(&text, value);
    }
  }
  return false;
}

// --- Parsing ---

// How much of a user's text a message repeats.
static int shown(lm_span text) {
  return (int)lm_whole_characters(text, SHOWN_BYTES);
}

static void add_to_list(char *list, const char *word, bool is_last) {
  size_t used = strlen(list);
  const char *joint = is_last ? " or " : ", ";
  (void)snprintf(list + used, LIST_SIZE - used, "%s%s", used == 0 ? "" : joint, word);
}

static bool refuse_value(const option *entry, lm_span value, double highest, lm_error *error) {
  char list[LIST_SIZE] = "";
  if (entry->type == COUNT) {
    (void)snprintf(list, sizeof list, "a whole number from 1 to %d", (int)highest);
  }
  for (size_t index = 0; entry->words[index] != NULL; index++) {
    add_to_list(list, entry->words[index], entry->words[index + 1] == NULL);
  }
  return lm_fail(error, LM_INVALID, "bad value '%.*s' for option %s; use %s", shown(value),
                 value.data, entry->key, list);
}

static bool refuse_key(const char *complaint, lm_span key, uint32_t allowed, lm_error *error) {
  char list[LIST_SIZE] = "";
  for (size_t index = 0; index < LM_COUNT_OF(all_options); index++) {
    if ((allowed >> index & 1) != 0) {
      add_to_list(list, all_options[index].key, allowed >> index == 1);
    }
  }
  return lm_fail(error, LM_INVALID, "%s '%.*s'; here the key of a key=value can be %s", complaint,
                 shown(key), key.data, list);
}

// Takes `key =` off the front of `rest` and returns its option.
static const option *take_key(lm_span *rest, uint32_t allowed, lm_error *error) {
  lm_span after = *rest;
  lm_span key = lm_take_token(&after);
  if (!lm_same_name(lm_take_token(&after), "=")) {
    if ((allowed & LM_OPTION_SOURCE) != 0) {
      return &all_options[0];
    }
    (void)refuse_key("no value for option", key, allowed, error);
    return NULL;
  }
  *rest = after;
  for (const option *entry = all_options; entry < all_options + LM_COUNT_OF(all_options); entry++) {
    if ((allowed & bit_of(entry)) != 0 && lm_token_is(key, entry->key)) {
      return entry;
    }
  }
  (void)refuse_key("unknown option", key, allowed, error);
  return NULL;
}

// Takes a value off the front of `rest`, up to the next comma, and returns a copy without quotes.
// A name of two parts, such as "a b"."c", keeps its quotes.
static char *take_value(lm_span *rest, const option *entry, lm_error *error) {
  *rest = lm_trim(*rest);
  lm_span value = *rest;
  lm_span after = value;
  lm_span first = lm_take_token(&after);
  bool is_quoted = first.data == value.data && lm_token_is_quoted(first);
  bool has_parts = entry->offset == offsetof(lm_options, content) && lm_take_word(&after, ".");
  if (has_parts) {
    (void)lm_take_token(&after);
  }
  if (is_quoted || has_parts) {
    *rest = after;
  }
  const char *comma = memchr(rest->data, ',', rest->size);
  size_t tail = comma == NULL ? rest->size : (size_t)(comma - rest->data);
  *rest = (lm_span){rest->data + tail, rest->size - tail};
  value = lm_trim((lm_span){value.data, (size_t)(rest->data - value.data)});
  if (value.size > 0 && memchr(value.data, '\0', value.size) != NULL) {
    lm_error_set(error, LM_INVALID, "option %s holds a NUL byte; remove it", entry->key);
    return NULL;
  }
  if (!is_quoted || has_parts) {
    return lm_copy_text(value.data, value.size, error);
  }
  if (value.size != first.size || !lm_token_is_closed(first)) {
    lm_error_set(error, LM_INVALID,
                 "bad quoting in option %s: %.*s; close the quote, and put a comma after it",
                 entry->key, shown(value), value.data);
    return NULL;
  }
  return lm_token_text(first, error);
}

static bool take_option(lm_options *options, lm_span *rest, uint32_t allowed, lm_error *error) {
  const option *entry = take_key(rest, allowed, error);
  if (entry == NULL) {
    return false;
  }
  if ((options->given & bit_of(entry)) != 0) {
    return lm_fail(error, LM_INVALID, "option %s is given twice; %s", entry->key,
                   entry == all_options ? "write every option but one path as key=value"
                                        : "keep one");
  }
  char *value = take_value(rest, entry, error);
  if (value == NULL) {
    return false;
  }
  options->given |= bit_of(entry);
  if (entry->type == TEXT && value[0] != '\0') {
    *(char **)field_of(options, entry) = value;
    return true;
  }
  bool is_index_order = bit_of(entry) == LM_OPTION_ORDER && (allowed & LM_OPTION_SMOOTHING) != 0;
  double highest = is_index_order ? INDEX_MAX_ORDER : entry->highest;
  bool accepted = (entry->type != TEXT && read_value(options, entry, value, highest)) ||
                  refuse_value(entry, (lm_span){value, strlen(value)}, highest, error);
  lm_free(value);
  return accepted;
}

bool lm_options_parse(lm_options *options, lm_span text, uint32_t allowed, lm_error *error) {
  for (text = lm_trim(text); text.size > 0; text = lm_trim(text)) {
    if (text.data[0] == ',') {
      text = (lm_span){text.data + 1, text.size - 1};
    } else if (!take_option(options, &text, allowed, error)) {
      return false;
    }
  }
  return true;
}

// --- Formatting ---

static bool append(lm_buffer *text, const char *piece, lm_error *error) {
  return lm_buffer_append(text, piece, strlen(piece), error);
}

static bool append_count(lm_buffer *text, const char *before, unsigned count, lm_error *error) {
  char digits[NUMBER_SIZE];
  (void)snprintf(digits, sizeof digits, "%s%u", before, count);
  return append(text, digits, error);
}

static bool append_real(lm_buffer *text, double value, lm_error *error) {
  char digits[NUMBER_SIZE];
  locale_t previous = use_plain_locale();
  (void)snprintf(digits, sizeof digits, "%.*g", DBL_DIG, value);
  if (strtod(digits, NULL) != value) {
    (void)snprintf(digits, sizeof digits, "%.*g", DBL_DECIMAL_DIG, value);
  }
  restore_locale(previous);
  return append(text, digits, error);
}

static bool append_value(lm_buffer *text, const lm_options *options, const option *entry,
                         lm_error *error) {
  const void *field = field_of(options, entry);
  if (entry->type == REAL) {
    return append_real(text, *(const double *)field, error);
  }
  if (entry->type == CHOICE) {
    return append(text, entry->words[*(const unsigned *)field], error);
  }
  if (entry->type == COUNT || entry->type == LISTED_NUMBER) {
    return append_count(text, "", *(const unsigned *)field, error);
  }
  bool done = append(text, "'", error);
  if (entry->type == THRESHOLDS) {
    for (unsigned order = 0; done && order < options->prune_count; order++) {
      done = append_count(text, order == 0 ? "" : " ", options->prune[order], error);
    }
  } else {
    for (const char *next = *(char *const *)field; done && *next != '\0'; next++) {
      done = lm_buffer_append(text, next, 1, error) && (*next != '\'' || append(text, "'", error));
    }
  }
  return done && append(text, "'", error);
}

static bool has_value(const lm_options *options, const option *entry) {
  const void *field = field_of(options, entry);
  switch (entry->type) {
  case TEXT:
    return *(char *const *)field != NULL;
  case COUNT:
    return *(const unsigned *)field != 0;
  case REAL:
    return *(const double *)field >= entry->lowest;
  case THRESHOLDS:
    return options->prune_count > 0;
  default:
    return true;
  }
}

bool lm_options_format(const lm_options *options, uint32_t wanted, lm_buffer *text,
                       lm_error *error) {
  const char *joint = "";
  for (const option *entry = all_options; entry < all_options + LM_COUNT_OF(all_options); entry++) {
    if ((wanted & bit_of(entry)) == 0 || !has_value(options, entry)) {
      continue;
    }
    if (!append(text, joint, error) || !append(text, entry->key, error) ||
        !append(text, "=", error) || !append_value(text, options, entry, error)) {
      return false;
    }
    joint = ", ";
  }
  return true;
}
