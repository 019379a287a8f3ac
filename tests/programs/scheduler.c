// Runs one case of the job scheduler, on a pretended machine of 2 cores and 1000 MB.
// Link with: -Wl,--wrap=lm_cpu_count,--wrap=lm_memory_available
#include <stdatomic.h>
#include <sys/resource.h>

#include "builder/jobs/job.h"
#include "tests/programs/process.h"

enum { MB = 1 << 20, CORES = 2, MANY = 300, CLIENTS = 8 };

unsigned __wrap_lm_cpu_count(void);
size_t __wrap_lm_memory_available(void);

unsigned __wrap_lm_cpu_count(void) {
  return CORES;
}

size_t __wrap_lm_memory_available(void) {
  return (size_t)1000 * MB;
}

// A job that runs until its gate is opened.
typedef struct gated {
  lm_task *task;
  lm_job *job;
  atomic_bool open;
  atomic_bool ran;
  bool fails;
} gated;

static atomic_int at_gates;
static atomic_bool crowded; // More jobs have run at once than there are cores.

static bool wait_at_gate(void *context, lm_task *task, lm_error *error) {
  gated *self = context;
  self->ran = true;
  if (++at_gates > CORES) {
    crowded = true;
  }
  AWAIT(self->open || !lm_task_check(task, error));
  at_gates--;
  return error->code == LM_OK && (!self->fails || lm_fail(error, LM_INVALID, "as asked"));
}

static void start(gated *self, size_t megabytes, bool urgent) {
  lm_error error = {0};
  self->task = lm_task_create(0, &error);
  lm_job_plan plan = {wait_at_gate, self, self->task, .memory = megabytes * MB, .urgent = urgent};
  self->job = lm_job_start(&plan, &error);
  CHECK(self->job != NULL);
}

static void destroy(gated *jobs, size_t count) {
  for (size_t index = 0; index < count; index++) {
    lm_job_destroy(jobs[index].job);
    lm_task_destroy(jobs[index].task);
  }
}

static void finish(gated *self) {
  self->open = true;
  AWAIT(lm_job_has_ended(lm_job_read_status(self->job)));
}

// Once a later job has run, the scheduler has decided about all earlier ones.
static void settle(void) {
  gated marker = {0};
  start(&marker, 0, true);
  finish(&marker);
  destroy(&marker, 1);
}

static void print_states(gated *jobs, size_t count) {
  settle();
  for (size_t index = 0; index < count; index++) {
    putchar("qrdf"[lm_job_read_status(jobs[index].job).state]);
  }
  putchar(' ');
}

// Prints the states at the start and after the end of each job, with `-` before an urgent one's
// size.
static void test_order(int count, char **sizes) {
  static gated jobs[MANY];
  for (int index = 0; index < count; index++) {
    long size = strtol(sizes[index], NULL, 10);
    start(&jobs[index], (size_t)labs(size), size < 0);
  }
  print_states(jobs, count);
  for (int index = 0; index < count; index++) {
    finish(&jobs[index]);
    print_states(jobs, count);
  }
  destroy(jobs, count);
}

static void test_cancel(void) {
  gated jobs[5] = {[1].fails = true};
  for (size_t index = 0; index < LM_COUNT_OF(jobs); index++) {
    start(&jobs[index], 10, false);
  }
  lm_job_cancel(jobs[2].job);
  print_states(jobs, LM_COUNT_OF(jobs));
  lm_job_cancel(jobs[0].job);
  AWAIT(lm_job_has_ended(lm_job_read_status(jobs[0].job)));
  finish(&jobs[1]);
  finish(&jobs[3]);
  print_states(jobs, LM_COUNT_OF(jobs));
  printf("%d %s {%s}", jobs[2].ran, lm_job_read_status(jobs[0].job).error->message,
         lm_job_read_status(jobs[1].job).error->message);
  destroy(jobs, LM_COUNT_OF(jobs));
}

static void test_many(void) {
  static gated jobs[MANY];
  int done = 0;
  for (size_t index = 0; index < MANY; index++) {
    start(&jobs[index], 10, false);
  }
  for (size_t index = 0; index < MANY; index++) {
    finish(&jobs[index]);
    done += lm_job_read_status(jobs[index].job).state == LM_JOB_DONE;
  }
  destroy(jobs, MANY);
  printf("%d %d", done, crowded);
}

static void run_client(void *unused) {
  (void)unused;
  for (size_t round = 0; round < MANY / CLIENTS; round++) {
    gated job = {0};
    start(&job, 10, false);
    if (round % 2 == 0) {
      finish(&job);
      CHECK(lm_job_read_status(job.job).state == LM_JOB_DONE);
    }
    destroy(&job, 1);
  }
}

// The scheduler stops and starts again and again under these.
static void test_clients(void) {
  uv_thread_t threads[CLIENTS];
  for (size_t index = 0; index < CLIENTS; index++) {
    CHECK(uv_thread_create(&threads[index], run_client, NULL) == 0);
  }
  for (size_t index = 0; index < CLIENTS; index++) {
    CHECK(uv_thread_join(&threads[index]) == 0);
  }
  printf("%d", crowded);
}

// libuv would abort in both of these.
static void test_few_descriptors(void) {
  struct rlimit usual;
  CHECK(getrlimit(RLIMIT_NOFILE, &usual) == 0);
  CHECK(setrlimit(RLIMIT_NOFILE, &(struct rlimit){STDERR_FILENO + 2, usual.rlim_max}) == 0);
  lm_error error = {0};
  CHECK(lm_job_start(&(lm_job_plan){0}, &error) == NULL);
  CHECK(setrlimit(RLIMIT_NOFILE, &usual) == 0);
  printf("%s", error.message);
  (void)close(STDIN_FILENO);
}

int main(int count, char **arguments) {
  CHECK(count >= 2);
  if (strcmp(arguments[1], "descriptors") == 0) {
    test_few_descriptors();
  }
  // libuv keeps two descriptors from the first job on.
  settle();
  crowded = false;
  int descriptors = count_descriptors();
  if (strcmp(arguments[1], "order") == 0) {
    test_order(count - 2, arguments + 2);
  } else if (strcmp(arguments[1], "cancel") == 0) {
    test_cancel();
  } else if (strcmp(arguments[1], "many") == 0) {
    test_many();
  } else if (strcmp(arguments[1], "clients") == 0) {
    test_clients();
  }
  AWAIT(count_threads() <= IDLE_THREADS);
  CHECK(count_descriptors() == descriptors);
  return 0;
}
