#pragma once

#include "universe/planner/filter_plan.h"

namespace joinsample
{

/* If the relation is filtered, leaves it only paths that apply its filter. */
void set_filter_paths(PlannerInfo *root, RelOptInfo *rel, FilterPlan &plan);

} // namespace joinsample
