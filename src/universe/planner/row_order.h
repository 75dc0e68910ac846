/*
 * A seeded sample comes in the same order under every plan, so the join's rows are sorted by the
 * places of their inputs' rows.
 */
#pragma once

#include "pg/planning/child_plan.h"

namespace joinsample
{

/* What to sort by. NIL if the query cannot see the order, or if an input has no fixed places. */
List *repeatable_order(PlannerInfo *root);

/* A path that holds nothing but the costs of sorting this one. */
Path cost_of_sorting(const Path *path);

Plan *sort_by_last_columns(Plan *join, const Path *path, int columns);

} // namespace joinsample
