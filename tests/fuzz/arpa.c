// Reads any bytes as an ARPA file and compiles them. A model that loads must also export, and its
// export must load and export to the same lines.
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "builder/arpa/arpa.h"

enum { PATH_SIZE = 64, REMAP_CHOICES = 3 };

// Stands in for a file, to spare the disk.
// Link with: -Wl,--wrap=lm_output_write,--wrap=lm_output_write_packed,--wrap=lm_output_compression
bool __wrap_lm_output_write(lm_output *output, lm_span bytes, lm_error *error);
bool __wrap_lm_output_write(lm_output *output, lm_span bytes, lm_error *error) {
  return lm_buffer_append((lm_buffer *)output, bytes.data, bytes.size, error);
}

bool __wrap_lm_output_write_packed(lm_output *output, lm_span bytes, lm_error *error);
bool __wrap_lm_output_write_packed(lm_output *output, lm_span bytes, lm_error *error) {
  return __wrap_lm_output_write(output, bytes, error);
}

lm_compression __wrap_lm_output_compression(const lm_output *output);
lm_compression __wrap_lm_output_compression(const lm_output *output) {
  (void)output;
  return LM_PLAIN;
}

// A compressed stream may ask for a window in proportion to the machine's memory, and the fuzzer
// allows 2 GB on any machine.
// Link with: -Wl,--wrap=lm_memory_available
size_t __wrap_lm_memory_available(void);
size_t __wrap_lm_memory_available(void) {
  return (size_t)1 << 30;
}

static void require(bool holds, const char *what) {
  if (!holds) {
    (void)fprintf(stderr, "%s\n", what);
    abort();
  }
}

// Returns false if the bytes are refused.
static bool compile_and_export(lm_span bytes, unsigned remap, lm_buffer *export, lm_error *error) {
  int file = memfd_create("arpa", 0);
  require(file >= 0 && write(file, bytes.data, bytes.size) == (ssize_t)bytes.size, "no file");
  char path[PATH_SIZE];
  (void)snprintf(path, sizeof path, "/proc/self/fd/%d", file);
  lm_options options;
  lm_options_init(&options);
  options.remap = remap;
  lm_text_settings text = {0};
  lm_buffer compiled = {0};
  lm_task *task = lm_task_create(1, error);
  lm_compiler *compiler = lm_compiler_create(task, &options, error);
  lm_input *input = lm_input_open(path, task, error);
  bool loaded = input != NULL && lm_arpa_read(task, input, compiler, error);
  if (loaded) {
    lm_image image;
    require(lm_compiler_finish(compiler, &text, &compiled, error) &&
                lm_image_open(&image, (lm_span){compiled.data, compiled.size}, error) &&
                lm_arpa_write(task, &image, (lm_output *)export, error),
            error->message);
  }
  require(loaded == (error->code == LM_OK), "the outcome and the error disagree");
  lm_buffer_free(&compiled);
  lm_input_close(input);
  lm_compiler_destroy(compiler);
  lm_task_destroy(task);
  (void)close(file);
  return loaded;
}

// The same for any order of the lines.
static uint64_t digest_lines(const lm_buffer *text) {
  uint64_t sum = 0;
  for (const char *line = text->data, *end = line + text->size; line < end;) {
    const char *feed = memchr(line, '\n', (size_t)(end - line));
    sum += lm_word_hash((lm_span){line, (size_t)(feed - line)});
    line = feed + 1;
  }
  return sum;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  lm_error error = {.code = LM_OK};
  lm_buffer first = {0};
  lm_buffer second = {0};
  if (compile_and_export((lm_span){(const char *)data, size}, size % REMAP_CHOICES, &first,
                         &error)) {
    require(compile_and_export((lm_span){first.data, first.size}, (size + 1) % REMAP_CHOICES,
                               &second, &error),
            error.message);
    require(digest_lines(&first) == digest_lines(&second), "the export does not read back");
  }
  lm_buffer_free(&first);
  lm_buffer_free(&second);
  return 0;
}
