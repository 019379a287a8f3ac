#include "ext/jobs/requests.h"

#include <unistd.h>

#include "builder/io/path.h"
#include "ext/host/guards.h"
#include "ext/host/values.h"
#include "ext/models/find.h"

static const char *const FIELD_NAMES[LM_FIELDS] = {"source", "corpus", "model", "file", "options"};

static lm_request **items_of(const lm_requests *requests) {
  return (lm_request **)requests->list.data;
}

static size_t count_of(const lm_requests *requests) {
  return requests->list.size / sizeof(lm_request *);
}

static void destroy_request(lm_request *request) {
  lm_job_destroy(request->job);
  lm_task_destroy(request->plan.task);
  lm_handle_release(request->model);
  lm_options_free(&request->options);
  for (size_t field = 0; field < LM_FIELDS; field++) {
    lm_free(request->fields[field]);
  }
  lm_free(request);
}

static void destroy_requests(void *part) {
  lm_requests *requests = part;
  // The newest go first, or they would start in the room that the oldest leave.
  for (size_t index = count_of(requests); index > 0; index--) {
    lm_job_cancel(items_of(requests)[index - 1]->job);
  }
  for (size_t index = 0; index < count_of(requests); index++) {
    destroy_request(items_of(requests)[index]);
  }
  lm_buffer_free(&requests->list);
}

lm_requests *lm_requests_of(lm_connection *connection, lm_error *error) {
  return lm_connection_part(connection, LM_PART_JOBS, sizeof(lm_requests), destroy_requests, error);
}

// --- Taking a request ---

static bool copy_fields(lm_request *request, sqlite3_value **values, lm_error *error) {
  for (size_t field = 0; field < LM_FIELDS; field++) {
    lm_span text;
    if (!lm_value_text(values[field], &text, error)) {
      return false;
    }
    if (text.data == NULL) {
      continue;
    }
    if ((text.size == 0 && field != LM_FIELD_OPTIONS) || memchr(text.data, 0, text.size) != NULL) {
      return lm_fail(error, LM_INVALID, "%s is empty or holds a NUL; give a name as text",
                     FIELD_NAMES[field]);
    }
    request->fields[field] = lm_copy_text(text.data, text.size, error);
    if (request->fields[field] == NULL) {
      return false;
    }
  }
  return true;
}

static bool check_fields(char *const *fields, lm_error *error) {
  int inputs = (fields[LM_FIELD_SOURCE] != NULL) + (fields[LM_FIELD_CORPUS] != NULL) +
               (fields[LM_FIELD_MODEL] != NULL);
  if (inputs != 1) {
    return lm_fail(error, LM_INVALID,
                   "a build has %s input; give one of source (a model file), corpus (a text file) "
                   "and model (an lm table)",
                   inputs == 0 ? "no" : "more than one");
  }
  return fields[LM_FIELD_FILE] != NULL ||
         lm_fail(error, LM_INVALID, "a build has no output; give file, such as 'model.lm'");
}

static bool read_options(lm_request *request, lm_error *error) {
  uint32_t allowed = LM_OPTIONS_RUNNING | LM_OPTION_REPLACE | LM_OPTIONS_COMPILING |
                     LM_OPTIONS_TEXT |
                     (request->fields[LM_FIELD_CORPUS] != NULL ? LM_OPTIONS_TRAINING : 0);
  const char *text = request->fields[LM_FIELD_OPTIONS];
  return text == NULL ||
         lm_options_parse(&request->options, (lm_span){text, strlen(text)}, allowed, error);
}

// Replaces the owned `*target` with the absolute form of `path`, unless that is NULL.
static bool set_path(char **target, const char *path, lm_error *error) {
  if (path == NULL) {
    return true;
  }
  char *absolute = lm_absolute_path(path, error);
  lm_free(*target);
  *target = absolute;
  return absolute != NULL;
}

static bool take_paths(lm_connection *connection, lm_request *request, lm_error *error) {
  lm_options *options = &request->options;
  return set_path(&options->source, request->fields[LM_FIELD_SOURCE], error) &&
         set_path(&options->corpus, request->fields[LM_FIELD_CORPUS], error) &&
         set_path(&options->file, request->fields[LM_FIELD_FILE], error) &&
         set_path(&options->sentencepiece, options->sentencepiece, error) &&
         lm_guard_option_paths(connection, options, error);
}

static bool take_model(lm_connection *connection, lm_request *request, lm_error *error) {
  const char *name = request->fields[LM_FIELD_MODEL];
  if (name == NULL) {
    return true;
  }
  request->model = lm_find_model(connection, (lm_span){name, strlen(name)}, error);
  if (request->model == NULL) {
    return false;
  }
  request->build.image = lm_model_image(lm_handle_model(request->model));
  return request->build.image != NULL ||
         lm_fail(error, LM_INVALID,
                 "cannot export %s: a KenLM binary holds hashes of its n-grams, not their words; "
                 "build from the ARPA file that it was made from",
                 name);
}

static bool start_job(lm_request *request, lm_error *error) {
  lm_task *task = lm_task_create(request->options.threads, error);
  if (task == NULL) {
    return false;
  }
  request->build.options = &request->options;
  request->build.output = request->options.file;
  request->plan = lm_build_plan(&request->build, task);
  request->owner = getpid();
  request->job = lm_job_start(&request->plan, error);
  return request->job != NULL;
}

lm_request *lm_requests_add(lm_connection *connection, sqlite3_value **values, lm_error *error) {
  lm_requests *requests = lm_requests_of(connection, error);
  lm_request *request = requests != NULL ? lm_allocate(1, sizeof *request, error) : NULL;
  if (request == NULL) {
    return NULL;
  }
  lm_options_init(&request->options);
  if (!copy_fields(request, values, error) || !check_fields(request->fields, error) ||
      !read_options(request, error) || !take_paths(connection, request, error) ||
      !take_model(connection, request, error) ||
      !lm_buffer_reserve(&requests->list, sizeof request, error) || !start_job(request, error)) {
    destroy_request(request);
    return NULL;
  }
  request->id = ++requests->last_id;
  items_of(requests)[count_of(requests)] = request;
  requests->list.size += sizeof request;
  return request;
}

// --- Finding and following requests ---

// How many requests have an id up to `id`.
static size_t count_up_to(const lm_requests *requests, int64_t id) {
  size_t low = 0;
  size_t high = count_of(requests);
  while (low < high) {
    size_t middle = low + (high - low) / 2;
    if (items_of(requests)[middle]->id <= id) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

lm_request *lm_requests_after(const lm_requests *requests, int64_t id) {
  size_t index = count_up_to(requests, id);
  return index < count_of(requests) ? items_of(requests)[index] : NULL;
}

lm_request *lm_requests_find(const lm_requests *requests, int64_t id) {
  size_t count = count_up_to(requests, id);
  return count > 0 && items_of(requests)[count - 1]->id == id ? items_of(requests)[count - 1]
                                                              : NULL;
}

void lm_requests_remove(lm_requests *requests, int64_t id) {
  lm_request *request = lm_requests_find(requests, id);
  if (request != NULL) {
    size_t next = count_up_to(requests, id);
    lm_request **items = items_of(requests);
    memmove(items + next - 1, items + next, (count_of(requests) - next) * sizeof request);
    requests->list.size -= sizeof request;
    destroy_request(request);
  }
}

lm_job_status lm_request_status(lm_request *request) {
  lm_job_status status = lm_job_read_status(request->job);
  if (lm_job_has_ended(status) && !request->settled) {
    request->settled = true;
    lm_handle_release(request->model);
    request->model = NULL;
    const char *warnings = lm_task_warnings(request->plan.task);
    lm_log_warnings(request->fields[LM_FIELD_FILE], (lm_span){warnings, strlen(warnings)});
  }
  return status;
}
