# make            build build/lm.so
# make test       run the tests; SUITES='a b' picks some, VARIANT=asan|tsan adds sanitizers
# make lint       run the linters; FILES='a.c b.py' picks some
# make fuzz       run each fuzz target; TARGETS='a b' picks some, FUZZ_FLAGS go to libFuzzer

VARIANT ?=
BUILD := build$(if $(VARIANT),/$(VARIANT))

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 \
  -Wundef -Wpointer-arith -Wwrite-strings $(if $(WERROR),-Werror)
LANGUAGE := -std=c11 -D_GNU_SOURCE -I.
LIBRARIES := -luv -lutf8proc -lxxhash -lzstd -llzma -lbz2 -lz -lm -pthread

SANITIZE_asan := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SANITIZE_tsan := -O1 -fsanitize=thread
SANITIZE_fuzz := $(SANITIZE_asan) -fsanitize=fuzzer-no-link
# The hosts (tclsh, sqlite3) are not instrumented, so they need the runtime preloaded.
RUNTIME_asan = $(shell $(CC) -print-file-name=libasan.so)
RUNTIME_tsan = $(shell $(CC) -print-file-name=libtsan.so)
ifeq ($(VARIANT),fuzz)
CC := clang
endif
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) -fPIC -fvisibility=hidden -pthread $(CPPFLAGS) $(CFLAGS) \
  $(SANITIZE_$(VARIANT))

find = $(sort $(shell find $(1) -name '$(2)' -not -path '*/node_modules/*' 2>/dev/null))
OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(call find,builder ext,*.c))
PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/programs/*.c))
TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))

.PHONY: all programs test fuzz lint clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/lm.so

# With nodelete, closing a connection never unmaps code that another thread may still be in.
$(BUILD)/lm.so: $(OBJECTS) $(EXTRA_OBJECTS) ext/exports.map
	$(COMPILE) -shared -Wl,-z,nodelete,-z,defs,--version-script=ext/exports.map $(LDFLAGS) \
	  -o $@ $(OBJECTS) $(EXTRA_OBJECTS) $(LIBRARIES)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE) -MMD -MP -c -o $@ $<

$(BUILD)/liblm.a: $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

# A test program adds link flags with lines such as `// Link with: -Wl,--wrap=malloc`.
LINK_TEST = $(COMPILE) $(LDFLAGS) -o $@ $^ $(EXTRA_OBJECTS) \
  $(shell sed -n 's|^// Link with: ||p' $(<:$(BUILD)/%.o=%.c)) -lsqlite3 $(LIBRARIES)

$(PROGRAMS): %: %.o $(BUILD)/liblm.a
	$(LINK_TEST)

$(addprefix $(BUILD)/tests/fuzz/,$(TARGETS)): %: %.o $(BUILD)/liblm.a
	$(LINK_TEST) -fsanitize=fuzzer

programs: $(PROGRAMS)

test: all programs
	@LM_TEST_BUILD=$(BUILD) LM_TEST_PRELOAD=$(RUNTIME_$(VARIANT)) tclsh tests/run.tcl $(SUITES)

FUZZ_FLAGS ?= -max_total_time=60
ifeq ($(VARIANT),fuzz)
fuzz: $(addprefix fuzz-,$(TARGETS))
fuzz-%: $(BUILD)/tests/fuzz/%
	@mkdir -p $(BUILD)/corpus/$*
	$< -verbosity=0 -print_final_stats=1 -timeout=60 -artifact_prefix=$(BUILD)/$*- $(FUZZ_FLAGS) \
	  $(BUILD)/corpus/$* $(wildcard tests/fuzz/seeds/$*)
else
fuzz:
	@$(MAKE) --no-print-directory VARIANT=fuzz fuzz
endif

FILES ?= $(call find,builder ext tests,*.[ch]) $(call find,ext tests,*.py)
C_FILES = $(filter %.c %.h,$(FILES))
PYTHON_FILES = $(filter %.py,$(FILES))
TYPED_FILES = $(filter ext/% tests/bench/%,$(PYTHON_FILES))

lint: $(addprefix tidy/,$(filter %.c,$(C_FILES)))
	$(if $(C_FILES),@clang-format --dry-run --Werror $(C_FILES))
	$(if $(PYTHON_FILES),flake8 $(PYTHON_FILES))
	$(if $(TYPED_FILES),mypy $(TYPED_FILES))

tidy/%:
	@$(CC) $(LANGUAGE) $(WARNINGS) -Werror -fsyntax-only $*
	@report=$$(clang-tidy --quiet $* -- $(LANGUAGE) $(WARNINGS) 2>&1) || { echo "$$report"; false; }

clean:
	rm -rf build

-include $(call find,$(BUILD)/builder $(BUILD)/ext $(BUILD)/tests,*.d)
