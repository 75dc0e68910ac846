/*
 * The CustomPath and the CustomScan. The node's first child is the exact aggregation, HAVING
 * included, and both have the same target list.
 */
#pragma once

#include "within/planner/describe.h"

namespace joinsample::within
{

/* Has the node put on top of the SELECT's aggregation, once that is planned. */
void offer_within_plan(PlannerInfo *root, WithinPlan *plan);

/* For the hook that sees the paths of a SELECT's groups. */
void add_within_paths(PlannerInfo *root, RelOptInfo *grouped);

} // namespace joinsample::within
