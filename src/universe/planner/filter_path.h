#pragma once

#include "universe/planner/filter_plan.h"

namespace joinsample
{

/* If the relation is filtered, leaves it only paths that apply its filter. */
void set_filter_paths(PlannerInfo *root, RelOptInfo *rel, FilterPlan &plan);

/* Refuses a finished plan of the join that reads a filtered relation in any other way. */
void check_filters_applied(const PlannerInfo *root, Plan *plan, const FilterPlan &filters);

} // namespace joinsample
