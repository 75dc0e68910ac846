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

} // namespace joinsample
