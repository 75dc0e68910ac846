#pragma once

#include "executor/wide_row.h"

namespace joinsample
{

/* Evaluates the clause's size and seed. `execution_seed` serves where there is no REPEATABLE. */
Request evaluate_request(const Description &description, const WideRow &row, uint64 execution_seed);

/* Draws from the generator of random(), so that setseed() governs it. */
uint64 draw_execution_seed();

} // namespace joinsample
