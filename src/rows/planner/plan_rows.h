#pragma once

#include "pg/planning/child_plan.h"
#include "query/clause/methods.h"
#include "query/clause/stand_in.h"
#include "rows/plan/description.h"

namespace joinsample
{

/* Plans a SELECT with join_rows, join_draws, join_percent or join_bernoulli. */
void plan_rows(PlannerInfo *root, const SampledClause &clause);

} // namespace joinsample
