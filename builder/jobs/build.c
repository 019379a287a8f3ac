#include "builder/jobs/build.h"

#include "builder/arpa/arpa.h"
#include "builder/io/identify.h"
#include "builder/jobs/copy.h"
#include "builder/jobs/estimate.h"
#include "builder/train/train.h"

// Where each step ends, as a share of the progress of a build.
static const double READ_PROGRESS = 0.6;
static const double MADE_PROGRESS = LM_TRAINED_PROGRESS;
static const double WRITTEN_PROGRESS = 0.99;

enum { WRITE_STEP = 1 << 23 };

static const struct {
  const char *ending;
  lm_compression compression;
} COMPRESSIONS[] = {{".gz", LM_GZIP}, {".bz2", LM_BZIP2}, {".xz", LM_XZ}, {".zst", LM_ZSTD}};

// Drops `ending` from `name` if it is there, in either case.
static bool take_ending(lm_span *name, const char *ending) {
  size_t size = strlen(ending);
  bool found = name->size >= size &&
               lm_starts_with_folded((lm_span){name->data + name->size - size, size}, ending);
  name->size -= found ? size : 0;
  return found;
}

// Whether `path` asks for ARPA text, and then in which compression.
static bool names_arpa(const char *path, lm_compression *compression) {
  lm_span rest = {path, strlen(path)};
  *compression = LM_PLAIN;
  for (size_t index = 0; index < LM_COUNT_OF(COMPRESSIONS) && *compression == LM_PLAIN; index++) {
    if (take_ending(&rest, COMPRESSIONS[index].ending)) {
      *compression = COMPRESSIONS[index].compression;
    }
  }
  return take_ending(&rest, ".arpa");
}

// --- Making the image ---

static bool compile_arpa(lm_task *task, lm_input *input, const lm_options *options,
                         const lm_text_settings *text, lm_buffer *bytes, lm_error *error) {
  lm_compiler *compiler = lm_compiler_create(task, options, error);
  bool done = compiler != NULL && lm_arpa_read(task, input, compiler, error);
  if (done) {
    lm_task_window(task, READ_PROGRESS, MADE_PROGRESS);
    done = lm_compiler_finish(compiler, text, bytes, error);
  }
  lm_compiler_destroy(compiler);
  return done;
}

static bool accept_image(lm_task *task, lm_span bytes, const lm_options *options, lm_error *error) {
  lm_image image;
  lm_task_phase(task, "verify");
  return lm_container_verify_within(&lm_model_kind, bytes, task, error) &&
         lm_image_open(&image, bytes, error) && lm_image_check_options(&image, options, error);
}

static bool copy_image(lm_task *task, lm_input *input, const lm_options *options, lm_buffer *bytes,
                       lm_error *error) {
  lm_error cause = {.code = LM_OK};
  return lm_image_read(task, input, bytes, error) &&
         (accept_image(task, (lm_span){bytes->data, bytes->size}, options, &cause) ||
          lm_fail(error, cause.code, "%s: %s", lm_input_path(input), cause.message));
}

static bool read_source(lm_task *task, const lm_options *options, const lm_text_settings *text,
                        lm_buffer *bytes, lm_error *error) {
  lm_task_phase(task, "read");
  lm_task_window(task, 0, READ_PROGRESS);
  lm_input *input = lm_input_open(options->source, task, error);
  if (input == NULL) {
    return false;
  }
  bool done = lm_container_is(&lm_model_kind, lm_input_head(input))
                  ? copy_image(task, input, options, bytes, error)
                  : compile_arpa(task, input, options, text, bytes, error);
  lm_input_close(input);
  return done;
}

static bool make_image(lm_task *task, const lm_build *build, lm_buffer *bytes, lm_error *error) {
  const lm_options *options = build->options;
  lm_text_settings text;
  lm_buffer storage = {0};
  bool done = lm_text_settings_load(&text, options, &storage, error);
  if (done && build->documents != NULL) {
    done = lm_train_documents(task, build->documents, options, &text, bytes, error);
  } else if (done && options->corpus != NULL) {
    done = lm_train_file(task, options->corpus, options, &text, bytes, error);
  } else if (done) {
    done = read_source(task, options, &text, bytes, error);
  }
  lm_buffer_free(&storage);
  return done;
}

// --- Writing it ---

static bool write_image(lm_task *task, lm_span bytes, lm_output *output, lm_error *error) {
  for (size_t done = 0; done < bytes.size; done += WRITE_STEP) {
    lm_span piece = {bytes.data + done, lm_min(WRITE_STEP, bytes.size - done)};
    if (!lm_output_write(output, piece, error)) {
      return false;
    }
    lm_task_progress(task, (double)done / (double)bytes.size);
  }
  return true;
}

static bool write_arpa(lm_task *task, lm_span bytes, lm_output *output, lm_error *error) {
  lm_image image;
  return lm_image_open(&image, bytes, error) && lm_arpa_write(task, &image, output, error);
}

static bool build_file(const lm_build *build, lm_task *task, lm_error *error) {
  // The output comes first, so that a name that is taken does not cost a whole build.
  lm_compression compression;
  bool arpa = names_arpa(build->output, &compression);
  lm_output *output = lm_output_open(build->output, arpa ? compression : LM_PLAIN,
                                     build->options->replace, task, error);
  if (output == NULL) {
    return false;
  }
  lm_buffer made = {0};
  bool done = build->image != NULL ? accept_image(task, build->image->bytes, build->options, error)
                                   : make_image(task, build, &made, error);
  if (done) {
    lm_span bytes = build->image != NULL ? build->image->bytes : (lm_span){made.data, made.size};
    lm_task_status status;
    lm_task_read_status(task, &status);
    lm_task_phase(task, "write");
    lm_task_window(task, status.progress, WRITTEN_PROGRESS);
    done = (arpa ? write_arpa : write_image)(task, bytes, output, error) &&
           lm_output_commit(output, error);
  }
  lm_buffer_free(&made);
  lm_output_close(output);
  return done;
}

static bool run_build(void *context, lm_task *task, lm_error *error) {
  lm_build *build = context;
  if (build->output != NULL) {
    return build_file(build, task, error);
  }
  if (!make_image(task, build, &build->result, error)) {
    lm_buffer_free(&build->result);
    return false;
  }
  return true;
}

lm_job_plan lm_build_plan(lm_build *build, lm_task *task) {
  lm_job_plan plan = {.work = run_build, .context = build, .task = task};
  lm_build_estimate(build, &plan);
  return plan;
}
