/*
 * The methods that sample the inputs as they are read. Each is a MethodInfo::plan.
 */
#pragma once

#include "query/clause/methods.h"

namespace joinsample
{

void plan_universe(PlannerInfo *root, const SampledClause &clause);
void plan_ubs(PlannerInfo *root, const SampledClause &clause);
void plan_optimal(PlannerInfo *root, const SampledClause &clause);
void plan_maxrand(PlannerInfo *root, const SampledClause &clause);

} // namespace joinsample
