# Links the GoogleTest files in TESTS with the code that needs no server. Run from the top.

# Exceptions stand in for the server's longjmp here.
UNIT_FLAGS = -std=gnu++17 -O2 -g1 -Wall -ffp-contract=off -Isrc -Itest/unit $(UNIT_CXXFLAGS)

SOURCES = $(sort $(TESTS) test/unit/test_host.cpp \
    $(wildcard src/base/*.cpp src/sampling/*.cpp src/estimate/*.cpp src/rates/*.cpp))
OBJECTS = $(SOURCES:%.cpp=build/unit/%.o)

# Always linked, because TESTS may differ from the last time.
.PHONY: build/unit/run
build/unit/run: $(OBJECTS)
	$(CXX) $(UNIT_FLAGS) $^ -lnlopt -lgtest_main -lgtest -pthread -o $@

build/unit/%.o: %.cpp
	@mkdir -p $(@D)
	$(CXX) $(UNIT_FLAGS) -MMD -MP -c $< -o $@

-include $(OBJECTS:.o=.d)
