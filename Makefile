EXTENSION = joinsample
MODULE_big = joinsample
DATA = install/joinsample--1.0.sql install/joinsample--1.0--1.1.sql
DATA_built = joinsample--1.1--1.2.sql

SOURCES = $(sort $(wildcard src/*.cpp src/*/*.cpp src/*/*/*.cpp))
OBJS = $(SOURCES:.cpp=.o)
EXTRA_CLEAN = $(SOURCES:.cpp=.d) build/stage build/unit build/regress build/isolation

REGRESS = $(basename $(notdir $(sort $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=joinsample

# Server errors unwind by longjmp, so C++ exceptions are off. Fused multiply-add would make
# seeded samples depend on the processor.
PG_CPPFLAGS = -Isrc
PG_CXXFLAGS = -std=gnu++17 -fno-exceptions -fno-rtti -ffp-contract=off -fvisibility-inlines-hidden -Wno-register -MMD -MP
SHLIB_LINK = -lnlopt -lstdc++ -lm

# Nothing here is worth inlining by the JIT compiler, and bitcode would need clang.
override with_llvm = no

PG_CONFIG ?= pg_config

.DEFAULT_GOAL = all
include scripts/develop.mk

# The development goals install PostgreSQL where it is missing, so they cannot depend on PGXS.
ifneq (,$(filter-out $(DEVELOP_GOALS),$(or $(MAKECMDGOALS),all)))
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)
CXX := $(COMPILER_LAUNCHER) $(CXX)
endif

joinsample--1.1--1.2.sql: $(sort $(wildcard install/1.2/*.sql))
	cat $^ > $@

-include $(SOURCES:.cpp=.d)
