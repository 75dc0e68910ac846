#pragma once

#include "pg/server.h"

extern "C"
{
#include "nodes/pathnodes.h"
}

namespace joinsample
{

/*
 * Takes out of FROM each LATERAL subquery that adds totals to every row and does nothing else, such
 * as a count. Where the select list reads one of them, it gets a scalar subquery instead, which
 * runs only for the rows of the sample. `markers` are the expressions that drawing reads besides.
 * Returns whether there was such an item.
 */
bool defer_lateral_items(PlannerInfo *root, List *markers);

} // namespace joinsample
