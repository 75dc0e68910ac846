#pragma once

#include "query/clause/methods.h"

namespace joinsample
{

/* The MethodInfo::plan of join_stored. */
void plan_stored(PlannerInfo *root, const SampledClause &clause);

} // namespace joinsample
