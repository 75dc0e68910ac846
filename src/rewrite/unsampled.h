#pragma once

#include "pg/planning/child_plan.h"
#include "query/clause/stand_in.h"

namespace joinsample
{

/*
 * Makes the stand-in a plain scan of PostgreSQL's plan for the join, under `conditions`. The SELECT
 * then runs as it would have, without being planned again.
 */
void scan_join_unsampled(PlannerInfo *root, StandIn &stand_in, ListOf<Output> outputs,
                         ChildPlan *join, List *conditions);

} // namespace joinsample
