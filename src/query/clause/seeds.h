/*
 * Where the randomness of a sample comes from.
 */
#pragma once

#include "scan/wide_row.h"

#include <optional>

namespace joinsample
{

/* From the generator of random(), so that setseed() governs them. */
double fresh_random();
uint64 fresh_seed();

/* The argument of REPEATABLE, if the clause has one. */
std::optional<double> evaluate_seed(const Expression *seed, const WideRow &row);

/*
 * The seed of a node's sample, of which this is the `number`th. Without REPEATABLE it comes from
 * the generator of random(), so that setseed() governs it, and lasts for one execution of the
 * statement. Either way, other outer values give an unrelated one.
 */
uint64 seed_of_sample(const PlanState *node, std::optional<double> repeatable,
                      Expressions outer_values, const WideRow &row, uint64 number);

} // namespace joinsample
