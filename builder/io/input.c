#include "builder/io/input_state.h"

enum {
  PACKED_BYTES = 1 << 17,
  STEP_BYTES = 1 << 20, // Decompressed between two looks at the task.
};

// A pipe is guessed to be half done after this many bytes.
static const double PIPE_HALF_BYTES = 256e6;

static bool read_file(lm_input *input, char *bytes, size_t capacity, size_t *size) {
  *size = 0;
  if (!input->file_ended &&
      !lm_file_read(&input->file, input->task, bytes, capacity, size, &input->failure)) {
    return false;
  }
  input->file_ended = *size < capacity;
  return true;
}

// Tapes, and careless scripts, leave zeros or a line end after a stream.
static void skip_padding(lm_span *bytes) {
  while (bytes->size > 0 &&
         (*bytes->data == '\0' || *bytes->data == '\n' || *bytes->data == '\r')) {
    *bytes = (lm_span){bytes->data + 1, bytes->size - 1};
  }
}

static bool fail_to_decode(lm_input *input, lm_codec_status status) {
  const char *name = lm_compression_name(input->compression);
  if (status == LM_CODEC_NO_MEMORY) {
    return lm_fail(&input->failure, LM_NO_MEMORY,
                   "out of memory: the %s data of '%s' needs more than can be spared; free some, "
                   "or decompress the file first",
                   name, input->path);
  }
  return lm_fail(&input->failure, LM_INVALID, "the %s data of '%s' is %s; fetch or make it again",
                 name, input->path, status == LM_CODEC_DAMAGED ? "damaged" : "cut short");
}

static bool decode(lm_input *input, char *bytes, size_t capacity, size_t *size) {
  *size = 0;
  while (*size < capacity) {
    if (!lm_task_check(input->task, &input->failure)) {
      return false;
    }
    if (input->unpacked.size == 0) {
      input->unpacked.data = input->packed;
      if (!read_file(input, input->packed, PACKED_BYTES, &input->unpacked.size)) {
        return false;
      }
    }
    bool starved = input->unpacked.size == 0;
    if (!input->in_stream) {
      if (starved) {
        break;
      }
      skip_padding(&input->unpacked);
      if (input->unpacked.size == 0) {
        continue;
      }
    }
    lm_flow flow = {input->unpacked, NULL, lm_min(capacity - *size, STEP_BYTES)};
    flow.output = bytes + *size;
    lm_codec_status status = lm_decoder_step(input->decoder, &flow);
    bool stuck = starved && flow.output == bytes + *size;
    input->unpacked = flow.input;
    input->in_stream = status == LM_CODEC_MORE;
    *size = (size_t)(flow.output - bytes);
    if (status != LM_CODEC_ENDED && (status != LM_CODEC_MORE || stuck)) {
      return fail_to_decode(input, status);
    }
  }
  return true;
}

static bool read_head(lm_input *input) {
  if (!read_file(input, input->head, sizeof input->head, &input->head_size)) {
    return false;
  }
  input->compression = lm_compression_of(lm_input_head(input));
  if (input->compression == LM_PLAIN) {
    return true;
  }
  input->decoder = lm_decoder_create(input->compression, &input->failure);
  input->packed = lm_allocate(PACKED_BYTES, 1, &input->failure);
  if (input->decoder == NULL || input->packed == NULL) {
    return false;
  }
  memcpy(input->packed, input->head, input->head_size);
  input->unpacked = (lm_span){input->packed, input->head_size};
  return decode(input, input->head, sizeof input->head, &input->head_size);
}

lm_input *lm_input_open(const char *path, lm_task *task, lm_error *error) {
  lm_input *input = lm_allocate(1, sizeof *input, error);
  if (input == NULL) {
    return NULL;
  }
  input->task = task;
  input->file.descriptor = -1;
  input->path = lm_copy_text(path, strlen(path), &input->failure);
  if (input->path == NULL || !lm_file_open(&input->file, input->path, true, &input->failure) ||
      !read_head(input)) {
    (void)lm_input_outcome(input, error);
    lm_input_close(input);
    return NULL;
  }
  return input;
}

void lm_input_close(lm_input *input) {
  if (input == NULL) {
    return;
  }
  lm_file_close(&input->file);
  lm_decoder_destroy(input->decoder);
  lm_buffer_free(&input->units);
  lm_buffer_free(&input->carry);
  lm_free(input->packed);
  lm_free(input->path);
  lm_free(input);
}

const char *lm_input_path(const lm_input *input) {
  return input->path;
}

lm_span lm_input_head(const lm_input *input) {
  return (lm_span){input->head, input->head_size};
}

double lm_input_progress(const lm_input *input) {
  double done = (double)(input->file.position - input->unpacked.size);
  double whole = S_ISREG(input->file.status.st_mode) ? (double)input->file.status.st_size
                                                     : done + PIPE_HALF_BYTES;
  return done < whole ? done / whole : 1;
}

bool lm_input_read(lm_input *input, char *bytes, size_t capacity, size_t *size, lm_error *error) {
  *size = 0;
  if (input->failure.code == LM_OK && lm_task_check(input->task, &input->failure)) {
    size_t kept = lm_min(capacity, input->head_size - input->head_read);
    memcpy(bytes, input->head + input->head_read, kept);
    input->head_read += kept;
    if (kept < capacity) {
      (void)(input->decoder == NULL ? read_file : decode)(input, bytes + kept, capacity - kept,
                                                          size);
    }
    *size += kept;
  }
  return lm_input_outcome(input, error);
}
