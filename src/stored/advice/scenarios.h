#pragma once

#include "stored/advice/workload_query.h"

namespace joinsample
{

/* A query's conditions, with constants in the place of its parameters. */
struct Scenario
{
    List *conditions;
    double probability;
};

/*
 * Lets a few constants, spread over a column's statistics, stand for all that a parameter may be.
 * A condition for which there are none is left out.
 */
ListOf<Scenario> scenarios_of(const WorkloadQuery &query);

} // namespace joinsample
