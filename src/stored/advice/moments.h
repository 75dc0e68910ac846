#pragma once

#include "rates/join_moments.h"
#include "scan/commands/progress.h"
#include "stored/advice/workload_query.h"

namespace joinsample
{

/* Null if the answer is zero or undefined, and so has no relative error. */
struct TermMoments
{
    const JoinMoments *moments = nullptr;
    const JoinMoments *rival = nullptr; /* another case, if the worse of two counts */
};

/* Reads the tables and returns the exact moments of one aggregate, over the tables of query.keyed.
 */
TermMoments measure_moments(Memory &memory, const WorkloadQuery &query, List *conditions,
                            const WorkloadAggregate &aggregate, Progress &progress);

} // namespace joinsample
