#pragma once

#include "clause/stand_in.h"
#include "pg/child_plan.h"

namespace joinsample
{

/*
 * Makes the stand-in a plain scan of PostgreSQL's plan for the join, under `conditions`. The SELECT
 * then runs as it would have, without being planned again.
 */
void scan_join_unsampled(PlannerInfo *root, StandIn &stand_in, ListOf<Output> outputs,
                         ChildPlan *join, List *conditions);

} // namespace joinsample
