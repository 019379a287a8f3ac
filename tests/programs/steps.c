// A host that does what Tcl cannot. Each argument is a step: SQL, whose values or error are printed
// in braces, or one of these.
//   .hold PIPE      open a named pipe for writing, once a job reads it, and keep it open
//   .ctrl-c PIPE    send SIGINT once a job reads the pipe; like Python's, the handler only takes
//   note .interrupt PIPE call sqlite3_interrupt once a job reads the pipe, again and again until
//   .calm .noted          print whether the handler ran .fork N         run the next N steps in a
//   child, which then exits .idle           wait until the process has no thread but its own
//   .nobody         give up root's rights, if it has them
//   .disk BYTES     let no file grow past this size
//   .close  .exit  .kill
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/resource.h>

#include "tests/programs/embedded.h"

enum { NOBODY = 65534 };

static sqlite3 *db;
static pthread_t interrupter;
static atomic_bool calm;
static volatile sig_atomic_t noted;

static int print_row(void *unused, int count, char **values, char **names) {
  (void)unused;
  (void)names;
  for (int index = 0; index < count; index++) {
    printf("{%s} ", values[index] != NULL ? values[index] : "NULL");
  }
  return 0;
}

static void note_signal(int number) {
  noted = number;
}

static void *press_ctrl_c(void *pipe) {
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, NULL);
  CHECK(open(pipe, O_WRONLY) >= 0);
  CHECK(kill(getpid(), SIGINT) == 0);
  return NULL;
}

// An interrupt is lost if it comes before its statement has begun, so it is repeated.
static void *keep_interrupting(void *pipe) {
  CHECK(open(pipe, O_WRONLY) >= 0);
  AWAIT((sqlite3_interrupt(db), calm));
  return NULL;
}

static void run_step(const char *step, char *operand) {
  if (strcmp(step, ".hold") == 0) {
    CHECK(open(operand, O_WRONLY) >= 0);
  } else if (strcmp(step, ".ctrl-c") == 0) {
    struct sigaction action = {.sa_handler = note_signal, .sa_flags = SA_RESTART};
    pthread_t thread;
    CHECK(sigaction(SIGINT, &action, NULL) == 0);
    CHECK(pthread_create(&thread, NULL, press_ctrl_c, operand) == 0 && pthread_detach(thread) == 0);
  } else if (strcmp(step, ".interrupt") == 0) {
    calm = false;
    CHECK(pthread_create(&interrupter, NULL, keep_interrupting, operand) == 0);
  } else if (strcmp(step, ".calm") == 0) {
    calm = true;
    CHECK(pthread_join(interrupter, NULL) == 0);
  } else if (strcmp(step, ".noted") == 0) {
    printf("%d ", noted == SIGINT);
  } else if (strcmp(step, ".idle") == 0) {
    AWAIT(count_threads() <= IDLE_THREADS);
    printf("idle ");
  } else if (strcmp(step, ".nobody") == 0) {
    CHECK(geteuid() != 0 || seteuid(NOBODY) == 0);
  } else if (strcmp(step, ".disk") == 0) {
    rlim_t bytes = strtoul(operand, NULL, 10);
    CHECK(setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, bytes}) == 0);
  } else if (strcmp(step, ".close") == 0) {
    CHECK(sqlite3_close(db) == SQLITE_OK);
    db = NULL;
  } else if (strcmp(step, ".exit") == 0) {
    exit(0);
  } else {
    CHECK(strcmp(step, ".kill") == 0 && raise(SIGKILL) == 0);
  }
}

static void run_steps(int count, char **steps) {
  for (int index = 0; index < count; index++) {
    char *step = steps[index];
    if (step[0] != '.') {
      if (sqlite3_exec(db, step, print_row, NULL, NULL) != SQLITE_OK) {
        printf("{error: %s} ", sqlite3_errmsg(db));
      }
      continue;
    }
    char *operand = step + strcspn(step, " ");
    if (*operand != '\0') {
      *operand++ = '\0';
    }
    if (strcmp(step, ".fork") != 0) {
      run_step(step, operand);
      continue;
    }
    int taken = (int)strtol(operand, NULL, 10);
    pid_t child = fork();
    if (child == 0) {
      run_steps(taken, steps + index + 1);
      exit(0);
    }
    CHECK(child_succeeds(child));
    index += taken;
  }
}

int main(int count, char **arguments) {
  (void)setvbuf(stdout, NULL, _IONBF, 0);
  CHECK(open_with_extension(":memory:", &db) == SQLITE_OK);
  run_steps(count - 1, arguments + 1);
  CHECK(seteuid(getuid()) == 0); // Sanitizers need the rights back.
  CHECK(sqlite3_close(db) == SQLITE_OK);
  return 0;
}
