/*
 * The name of a stored sample decides which tables are read, so no one plan serves all names. The
 * plan cache normally sees that from the generic plan's cost. Where a generic plan is forced, it
 * carries its query along, and each execution starts by planning that with the parameters' values.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "executor/executor.h"
#include "optimizer/planner.h"
}

namespace joinsample
{

/* Says that the plan being made lacks the name of a sample, because that is a parameter. */
void plan_again_at_execution();

/* Has `plan` make the plan, and adds the query as it is now if it will be needed. */
PlannedStmt *plan_and_keep_query(planner_hook_type plan, Query *query, const char *text,
                                 int options, ParamListInfo parameters);

/* Calls `start`, after planning again if the plan has kept its query. */
void start_with_final_plan(ExecutorStart_hook_type start, QueryDesc *execution, int flags);

} // namespace joinsample
