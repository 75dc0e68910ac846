/*
 * Plans a statement with the automatic features.
 */
#pragma once

#include "report/decision.h"

extern "C"
{
#include "optimizer/planner.h"
}

namespace joinsample
{

/* For planner_hook. `plan` is the rest of the planner. */
PlannedStmt *plan_with_rules(planner_hook_type plan, Query *statement, const char *text,
                             int options, ParamListInfo parameters);

/* Plans it as if both features were on, and adds a decision for each SELECT that concerns them. */
PlannedStmt *plan_for_inquiry(Query *statement, const char *text, ListOf<Decision> &decisions);

} // namespace joinsample
