#pragma once

#include "clause/methods.h"

namespace joinsample
{

/* Plans a SELECT with join_rows, join_draws, join_percent or join_bernoulli. */
void plan_rows(PlannerInfo *root, const SampledClause &clause);

} // namespace joinsample
