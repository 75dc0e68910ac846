/*
 * The planner of the four methods that sample the join, and its steps.
 */
#pragma once

#include "pg/planning/child_plan.h"
#include "pg/server.h"
#include "query/clause/markers.h"
#include "query/clause/methods.h"
#include "query/clause/stand_in.h"
#include "rows/plan/description.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

/* Plans a SELECT with join_rows, join_draws, join_percent or join_bernoulli. */
void plan_rows(PlannerInfo *root, const SampledClause &clause);

/*
 * Takes out of FROM each LATERAL subquery that adds totals to every row and does nothing else, such
 * as a count. Where the select list reads one of them, it gets a scalar subquery instead, which
 * runs only for the rows of the sample. `markers` are the expressions that drawing reads besides.
 * Returns whether there was such an item.
 */
bool defer_lateral_items(PlannerInfo *root, List *markers);

/* Null where the executor cannot come to need it. Fills in what the description says about it. */
ChildPlan *plan_computed_join(PlannerInfo *root, Description &description, const Markers &markers);

/*
 * For a seeded sample without such a plan, once its inputs are planned. Not null if the join reads
 * much less of its views and subqueries than sampling would, which reads them whole.
 */
ChildPlan *plan_preferred_join(PlannerInfo *root, Description &description, const Markers &markers);

} // namespace joinsample
