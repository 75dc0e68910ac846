/*
 * Decides which work on a foreign table may be left to its server.
 */
#pragma once

#include "query/expressions/expressions.h"

namespace joinsample
{

/* Tells the executor whether it may read the relation's foreign parts without the child plan. */
void describe_pushdown(PlannerInfo *root, int relid, List *filters, InputSpec &input);

/*
 * A path whose foreign scans the executor may bypass, or null. It has no order, and takes the place
 * of the cheapest of the relation's `paths`.
 */
Path *path_over_shards(PlannerInfo *root, RelOptInfo *rel, List *paths);

} // namespace joinsample
