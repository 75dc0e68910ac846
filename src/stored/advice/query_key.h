#pragma once

#include "stored/advice/workload_query.h"

namespace joinsample
{

/* The tables that have the query's keyed_by, or else the key whose tables are largest. */
ListOf<KeyColumns> choose_key(const WorkloadQuery &query, Progress &progress);

} // namespace joinsample
