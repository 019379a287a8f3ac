// Shows the text pipeline to tests/support/text_check.py. Texts come on standard input and results
// go to standard output, each after its 32-bit size. Options are given by their numbers.
//
//   split assigned                              a byte for each code point: 1 if it is assigned
//   split normalize NORMALIZE                   the normalised text
//   split tokens TOKENIZE NORMALIZE FLAGS [MODEL]   the sentences, a line each
//   split memory TOKENIZE NORMALIZE FLAGS [MODEL]   the tokens, and the MiB that they took
#include <sys/mman.h>
#include <unistd.h>

#include "builder/text/normalize.h"
#include "builder/text/piece_file.h"
#include "tests/support/splitting.h"

enum { CODE_POINTS = 0x110000, ROOM = 1 << 28 };

static lm_error error;

// ROOM bytes between two pages that cannot be read.
static char *guarded_room(void) {
  size_t page = (size_t)sysconf(_SC_PAGESIZE);
  char *pages = mmap(NULL, ROOM + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  require(pages != MAP_FAILED && mprotect(pages + page, ROOM, PROT_READ | PROT_WRITE) == 0, "mmap");
  return pages + page;
}

// Reads the next text so that it ends where `room` does.
static bool read_text(char *room, lm_span *text) {
  uint32_t size;
  if (fread(&size, sizeof size, 1, stdin) != 1) {
    return false;
  }
  require(size <= ROOM / 2 && fread(room + ROOM - size, 1, size, stdin) == size, "a whole text");
  *text = (lm_span){room + ROOM - size, size};
  return true;
}

static void write_result(const lm_buffer *result) {
  uint32_t size = (uint32_t)result->size;
  require(fwrite(&size, sizeof size, 1, stdout) == 1 &&
              (size == 0 || fwrite(result->data, size, 1, stdout) == 1),
          "writing");
}

static unsigned number(const char *argument) {
  return (unsigned)strtoul(argument, NULL, 10);
}

// Asks for little at a time, and for ever different amounts, so that the pass stops everywhere.
static void normalize(unsigned mode, lm_span input, lm_buffer *result) {
  static lm_normalizer normalizer;
  static size_t wanted;
  result->size = 0;
  for (lm_normalizer_start(&normalizer, mode, input); !lm_normalizer_done(&normalizer);) {
    wanted = wanted % 97 + 1;
    require(lm_buffer_reserve(result, wanted + LM_NORMALIZE_OVERSHOOT, &error), error.message);
    result->size += lm_normalize(&normalizer, result->data + result->size, wanted);
  }
}

// Not from getrusage, whose figure starts at the peak of the process that started this one.
static long peak_mebibytes(void) {
  static const char label[] = "VmHWM:";
  FILE *status = fopen("/proc/self/status", "re");
  require(status != NULL, "/proc/self/status");
  char line[256] = "";
  while (strncmp(line, label, strlen(label)) != 0) {
    require(fgets(line, sizeof line, status) != NULL, label);
  }
  (void)fclose(status);
  return strtol(line + strlen(label), NULL, 10) / 1024;
}

static void measure(lm_splitter *splitter, const lm_text *text, lm_span input, unsigned flags,
                    lm_buffer *result) {
  long before = peak_mebibytes();
  size_t count = 0;
  lm_splitter_start(splitter, text, input, flags);
  for (lm_tokens run = {0}; !run.last; count += run.count) {
    require(lm_splitter_next(splitter, &run, &error), error.message);
  }
  char line[64];
  int length = snprintf(line, sizeof line, "%zu %ld", count, peak_mebibytes() - before);
  result->size = 0;
  require(lm_buffer_append(result, line, (size_t)length, &error), error.message);
}

static void split_all(char **arguments, bool measuring, char *room, lm_buffer *result) {
  lm_buffer model = {0};
  lm_buffer again = {0};
  require(arguments[3] == NULL || lm_piece_file_read(arguments[3], &model, &error), error.message);
  lm_text_settings settings = {
      number(arguments[0]), number(arguments[1]), {model.data, model.size}};
  unsigned flags = number(arguments[2]);
  lm_text *text = lm_text_create(&settings, &error);
  lm_splitter *splitter = lm_splitter_create(&error);
  require(text != NULL && splitter != NULL, error.message);
  for (lm_span input; read_text(room, &input); write_result(result)) {
    if (measuring) {
      measure(splitter, text, input, flags, result);
      continue;
    }
    split_checked(splitter, text, input, flags, result);
    // Once more against the other guard page, after a pass that was given up half way.
    lm_tokens run;
    lm_splitter_start(splitter, text, input, flags);
    require(lm_splitter_next(splitter, &run, &error), error.message);
    input.data = memcpy(room, input.data, input.size);
    split_checked(splitter, text, input, flags, &again);
    require(spans_equal((lm_span){result->data, result->size}, (lm_span){again.data, again.size}),
            "a text gives the same tokens twice");
  }
  lm_splitter_destroy(splitter);
  lm_text_destroy(text);
  lm_buffer_free(&again);
  lm_buffer_free(&model);
}

int main(int count, char **arguments) {
  char *room = guarded_room();
  lm_buffer result = {0};
  if (count == 2) {
    for (int32_t character = 0; character < CODE_POINTS; character++) {
      bool assigned = utf8proc_category(character) != UTF8PROC_CATEGORY_CN;
      require(lm_buffer_append(&result, &assigned, 1, &error), error.message);
    }
    write_result(&result);
  } else if (count == 3) {
    for (lm_span input; read_text(room, &input); write_result(&result)) {
      normalize(number(arguments[2]), input, &result);
    }
  } else {
    require(count == 5 || count == 6, "usage: see the top of split.c");
    split_all(arguments + 2, strcmp(arguments[1], "memory") == 0, room, &result);
  }
  lm_buffer_free(&result);
  return 0;
}
