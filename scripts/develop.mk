# Goals for trying and developing the extension; see docs/development.md. Each installs the
# Debian packages that it lacks, and none writes to the PostgreSQL installation.

TEST_PARTS = test-unit test-regress test-isolation test-python
DEVELOP_GOALS = stage demo demo-psql test $(TEST_PARTS) test-preloaded test-oracle \
    test-differential test-statements test-same-samples test-all lint format bench dist
.PHONY: $(DEVELOP_GOALS)

PYTHON3 ?= /usr/bin/python3
JOBS ?= $(shell nproc)
export PG_CONFIG PYTHON3 JOBS

SUBMAKE_OPTS = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

# Without the directory in its hashes, ccache serves every checkout and every copy of one.
CCACHE = $(shell command -v ccache)
export CCACHE_NOHASHDIR = 1

PG_CXXFLAGS += $(EXTRA_CXXFLAGS)

# Objects do not know this, so a change of it removes them.
BUILT_WITH = $(PG_CONFIG) $(EXTRA_CXXFLAGS)

stage:
	@scripts/install-packages build
	@mkdir -p build
	@echo '$(BUILT_WITH)' | cmp -s - build/built-with || rm -f $(OBJS)
	@echo '$(BUILT_WITH)' >build/built-with
	@scripts/timed compiling $(MAKE) $(SUBMAKE_OPTS) -s all COMPILER_LAUNCHER='$(CCACHE)'
	@rm -rf build/stage
	@$(MAKE) $(SUBMAKE_OPTS) -s install DESTDIR='$(CURDIR)/build/stage'

demo: stage
	@scripts/server run scripts/demo

demo-psql: stage
	@scripts/server run scripts/demo --psql

# The test files that match a pattern, among ONLY if that is given.
ALL_TESTS = $(sort $(wildcard test/unit/*_test.cpp test/unit/*/*.cpp sql/*.sql test/specs/*.spec test/*/test_*.py))
chosen = $(filter $(1),$(or $(ONLY),$(ALL_TESTS)))

UNIT_TESTS = $(call chosen,test/unit/%.cpp)
REGRESS_TESTS = $(call chosen,sql/%.sql)
ISOLATION_TESTS = $(call chosen,test/specs/%.spec)
PYTHON_TESTS = $(call chosen,test/%.py)

ifneq (,$(filter test $(TEST_PARTS),$(MAKECMDGOALS)))
ifneq (,$(filter-out $(ALL_TESTS),$(ONLY)))
$(error not a test file: $(filter-out $(ALL_TESTS),$(ONLY)))
endif
endif

test: $(TEST_PARTS)

ifneq (,$(UNIT_TESTS))
test-unit:
	@scripts/install-packages unit
	@scripts/timed 'compiling the unit tests' \
	    $(MAKE) $(SUBMAKE_OPTS) -s -f test/unit/unit.mk TESTS='$(UNIT_TESTS)' CXX='$(CCACHE) $(CXX)'
	scripts/timed 'unit tests' build/unit/run --gtest_brief=1
endif

ifneq (,$(REGRESS_TESTS))
test-regress: stage
	@scripts/timed 'regression tests' \
	    scripts/server run scripts/regress regress $(basename $(notdir $(REGRESS_TESTS)))
endif

ifneq (,$(ISOLATION_TESTS))
test-isolation: stage
	@scripts/timed 'isolation tests' \
	    scripts/server run scripts/regress isolation $(basename $(notdir $(ISOLATION_TESTS)))
endif

ifneq (,$(PYTHON_TESTS))
test-python: stage
	@scripts/install-packages python
	$(PYTHON3) -m pytest -n $(JOBS) $(PYTEST_OPTS) $(PYTHON_TESTS)
endif

test-preloaded: stage
	@scripts/server run -c shared_preload_libraries=joinsample -c joinsample.order_by_random=on \
	    scripts/test-preloaded

test-oracle: stage
	@scripts/install-packages python
	$(PYTHON3) -m scripts.oracle

test-differential: stage
	@scripts/install-packages python
	PYTHONPATH=. $(PYTHON3) test/support/random_run.py $(DIFFERENTIAL_OPTS)

test-statements: stage
	@scripts/install-packages python
	PYTHONPATH=. $(PYTHON3) test/support/random_statements_run.py $(STATEMENTS_OPTS)

test-same-samples: stage
	@scripts/install-packages python
	PYTHONPATH=. $(PYTHON3) test/support/random_builds.py $(SAME_OPTS)

test-all:
	@scripts/test-all

lint:
	@scripts/install-packages build unit python bench lint
	@scripts/lint $(ONLY)

format:
	@scripts/install-packages lint
	@scripts/lint --format $(ONLY)

bench: stage
	@scripts/install-packages bench
	$(PYTHON3) -m bench $(BENCH_OPTS) $(ONLY)

# The archive for PGXN, of what is committed.
DIST = joinsample-$(shell sed -n 's/^  "version": "\(.*\)",$$/\1/p' META.json)

dist:
	git archive --format=zip --prefix=$(DIST)/ --output=$(DIST).zip HEAD
