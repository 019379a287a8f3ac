# make            build build/lm.so
# make deps GOAL  first install the Debian packages that GOAL needs
# make demo       train a model and filter some text with it
# make test       run the tests; SUITES='a b' picks some, VARIANT=asan|tsan adds sanitizers
# make lint       run the linters; FILES='a.c b.py' picks some
# make fuzz       run each fuzz target; TARGETS='a b' picks some, FUZZ_FLAGS go to libFuzzer
# make bench      measure beside KenLM; without DATA=folder it explains itself
# make install    copy the extension, recipes and manual under DESTDIR and PREFIX; also uninstall

PREFIX ?= /usr/local
PYTHON ?= /usr/bin/python3
VARIANT ?=
BUILD := build$(if $(VARIANT),/$(VARIANT))

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 \
  -Wundef -Wpointer-arith -Wwrite-strings $(if $(WERROR),-Werror)
LANGUAGE := -std=c11 -D_GNU_SOURCE -I.
LIBRARIES := -luv -lutf8proc -lxxhash -lzstd -llzma -lbz2 -lz -lm -pthread

# Each library's header, and the Debian package that holds it.
HEADERS := sqlite3ext.h:libsqlite3-dev uv.h:libuv1-dev utf8proc.h:libutf8proc-dev \
  xxhash.h:libxxhash-dev zstd.h:libzstd-dev lzma.h:liblzma-dev bzlib.h:libbz2-dev zlib.h:zlib1g-dev
PACKAGES := gcc libc6-dev $(foreach pair,$(HEADERS),$(lastword $(subst :, ,$(pair)))) sqlite3
PACKAGES_demo := fortunes
PACKAGES_test := fortunes tcl libsqlite3-tcl python3 bzip2 xz-utils zstd sentencepiece
PACKAGES_lint := clang-format clang-tidy flake8 mypy
PACKAGES_fuzz := clang libclang-rt-dev
PACKAGES_bench := python3 python3-distributed sentencepiece time
GOALS := $(or $(filter-out deps,$(MAKECMDGOALS)),demo test)
WANTED := $(sort $(PACKAGES) $(foreach goal,$(GOALS),$(PACKAGES_$(goal))) $(EXTRA_PACKAGES))
AFTER_DEPS := $(filter deps,$(MAKECMDGOALS))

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

# V=1 shows whole commands, and -s nothing.
QUIET := $(if $(V),,@)
announce = $(if $(V)$(findstring s,$(firstword -$(MAKEFLAGS))),:,echo '  $(1) $(2)')

find = $(sort $(shell find $(1) -name '$(2)' -not -path '*/node_modules/*' 2>/dev/null))
OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(call find,builder ext,*.c))
PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/programs/*.c))
TARGETS ?= $(basename $(notdir $(wildcard tests/fuzz/*.c)))

.PHONY: all deps demo programs test fuzz lint bench install uninstall clean
.DELETE_ON_ERROR:
.SECONDARY:

all: $(BUILD)/lm.so

deps:
	@command -v apt-get >/dev/null || { \
	  echo "make deps needs apt-get. Install this system's equivalents of: $(WANTED)" >&2; exit 1; }
	@missing=$$(for package in $(WANTED); do \
	  dpkg-query -W -f '$${Status}\n' $$package 2>/dev/null | grep -q 'ok installed' || echo $$package; \
	done); \
	[ -n "$$missing" ] || exit 0; \
	echo Installing $$missing; \
	apt="env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300"; \
	[ "$$(id -u)" = 0 ] || apt="sudo $$apt"; \
	$$apt update; $$apt install -y --no-install-recommends $$missing

# Names the packages to install, where the compiler would only name a header.
$(BUILD)/headers-found: | $(AFTER_DEPS)
	@command -v $(firstword $(CC)) >/dev/null || { \
	  echo "sqlite-lm needs a C compiler, and $(CC) is missing: apt-get install gcc" >&2; exit 1; }
	@missing=$$(for pair in stdlib.h:libc6-dev $(HEADERS); do \
	  $(CC) $(CPPFLAGS) -E -include $${pair%:*} -x c /dev/null >/dev/null 2>&1 || echo $${pair#*:}; \
	done); \
	[ -z "$$missing" ] || { \
	  echo "sqlite-lm needs libraries that are missing: apt-get install" $$missing >&2; exit 1; }
	@mkdir -p $(@D) && touch $@

# With nodelete, closing a connection never unmaps code that another thread may still be in.
$(BUILD)/lm.so: $(OBJECTS) $(EXTRA_OBJECTS) ext/exports.map
	@$(call announce,LINK,$@)
	$(QUIET)$(COMPILE) -shared -Wl,-z,nodelete,-z,defs,--version-script=ext/exports.map $(LDFLAGS) \
	  -o $@ $(OBJECTS) $(EXTRA_OBJECTS) $(LIBRARIES)

$(BUILD)/%.o: %.c | $(BUILD)/headers-found $(AFTER_DEPS)
	@mkdir -p $(@D)
	@$(call announce,CC,$<)
	$(QUIET)$(COMPILE) -MMD -MP -c -o $@ $<

$(BUILD)/liblm.a: $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

# A test program adds link flags with lines such as `// Link with: -Wl,--wrap=malloc`.
LINK_TEST = $(COMPILE) $(LDFLAGS) -o $@ $^ $(EXTRA_OBJECTS) \
  $(shell sed -n 's|^// Link with: ||p' $(<:$(BUILD)/%.o=%.c)) -lsqlite3 $(LIBRARIES)

$(PROGRAMS): %: %.o $(BUILD)/liblm.a
	$(QUIET)$(LINK_TEST)

$(addprefix $(BUILD)/tests/fuzz/,$(TARGETS)): %: %.o $(BUILD)/liblm.a
	$(QUIET)$(LINK_TEST) -fsanitize=fuzzer

demo: all
	@sqlite3 -init /dev/null -bail -cmd '.load $(BUILD)/lm' :memory: < sql/demo.sql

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
fuzz: | $(AFTER_DEPS)
	@$(MAKE) --no-print-directory VARIANT=fuzz fuzz
endif

FILES ?= $(call find,builder ext tests,*.[ch]) $(call find,ext tests,*.py) setup.py
C_FILES = $(filter %.c %.h,$(FILES))
PYTHON_FILES = $(filter %.py,$(FILES))
TYPED_FILES = $(filter ext/% tests/bench/%,$(PYTHON_FILES))

lint: $(addprefix tidy/,$(filter %.c,$(C_FILES))) | $(AFTER_DEPS)
	$(if $(C_FILES),@clang-format --dry-run --Werror $(C_FILES))
	$(if $(PYTHON_FILES),flake8 $(PYTHON_FILES))
	$(if $(TYPED_FILES),mypy $(TYPED_FILES))

tidy/%: | $(AFTER_DEPS)
	@$(CC) $(LANGUAGE) $(WARNINGS) -Werror -fsyntax-only $*
	@report=$$(clang-tidy --quiet $* -- $(LANGUAGE) $(WARNINGS) 2>&1) || { echo "$$report"; false; }

BENCH_TOOLS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/bench/*.c))
$(BENCH_TOOLS): %: %.o $(BUILD)/liblm.a
	$(QUIET)$(LINK_TEST)

bench: all $(BENCH_TOOLS)
	@PYTHONPATH=tests $(PYTHON) -m bench --build '$(BUILD)' \
	  --data '$(DATA)' --kenlm '$(KENLM_BIN)' $(BENCH_FLAGS)

LIBRARY_FOLDER = $(DESTDIR)$(PREFIX)/lib/sqlite-lm
RECIPE_FOLDER = $(DESTDIR)$(PREFIX)/share/sqlite-lm
MANUAL_FOLDER = $(DESTDIR)$(PREFIX)/share/doc/sqlite-lm

# `install` unlinks before it writes, so a process that has the old library loaded keeps running.
install: all
	install -D -m 755 -t "$(LIBRARY_FOLDER)" $(BUILD)/lm.so
	install -D -m 644 -t "$(RECIPE_FOLDER)" sql/*.sql
	install -D -m 644 -t "$(MANUAL_FOLDER)" README.md
	install -D -m 644 -t "$(MANUAL_FOLDER)/docs" docs/*

# Removes only what `install` wrote: users may keep their own models in these folders.
uninstall:
	rm -f "$(LIBRARY_FOLDER)/lm.so"
	@for file in sql/*.sql; do rm -f "$(RECIPE_FOLDER)/$${file#sql/}"; done
	@for file in README.md docs/*; do rm -f "$(MANUAL_FOLDER)/$$file"; done
	@for folder in "$(LIBRARY_FOLDER)" "$(RECIPE_FOLDER)" "$(MANUAL_FOLDER)/docs" "$(MANUAL_FOLDER)"; do \
	  [ ! -d "$$folder" ] || rmdir --ignore-fail-on-non-empty "$$folder"; \
	done

clean:
	rm -rf build

-include $(call find,$(BUILD)/builder $(BUILD)/ext $(BUILD)/tests,*.d)
