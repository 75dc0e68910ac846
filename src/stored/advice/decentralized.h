#pragma once

#include "stored/advice/moments.h"

namespace joinsample
{

/*
 * As measure_moments, but from summaries that each keyed table's shards compute on their own. What
 * involves two tables is unknown to them: such a condition is left out, and such a value counts
 * as 1.
 */
TermMoments summarise_moments(Memory &memory, const WorkloadQuery &query, List *conditions,
                              const WorkloadAggregate &aggregate, Progress &progress);

} // namespace joinsample
