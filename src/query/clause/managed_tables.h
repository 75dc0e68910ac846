/*
 * Tables whose queries another extension plans as a whole.
 *
 * Such an extension would discard our plan, or send the clause to each of its shards. So before it
 * sees a statement that samples one of its tables, the tables are delegated
 * (others/delegated_scan.h), and it plans only their scans.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/pathnodes.h"
#include "optimizer/planner.h"
}

namespace joinsample
{

/* Whether a statement names such a table, at any depth. */
bool names_managed_table(Query *statement);

/*
 * For a sampled SELECT that is being planned. Delegates the tables that turn out to need it only
 * now, or refuses them if their extension has seen them already.
 */
void settle_managed_tables(PlannerInfo *root);

/* A FirstPlannerHook. */
PlannedStmt *plan_around_managed_tables(planner_hook_type next, Query *statement, const char *text,
                                        int options, ParamListInfo parameters);

} // namespace joinsample
