/*
 * Whether a sampled SELECT gets PostgreSQL's own plan for its join, and that plan.
 */
#pragma once

#include "pg/planning/child_plan.h"
#include "query/clause/markers.h"
#include "rows/plan/description.h"

namespace joinsample
{

/* Null where the executor cannot come to need it. Fills in what the description says about it. */
ChildPlan *plan_computed_join(PlannerInfo *root, Description &description, const Markers &markers);

/*
 * For a seeded sample without such a plan, once its inputs are planned. Not null if the join reads
 * much less of its views and subqueries than sampling would, which reads them whole.
 */
ChildPlan *plan_preferred_join(PlannerInfo *root, Description &description, const Markers &markers);

} // namespace joinsample
