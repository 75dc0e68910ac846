#pragma once

#include "planner/expressions.h"

namespace joinsample
{

/* Tells the executor whether it may read the relation's foreign parts without the child plan. */
void describe_pushdown(PlannerInfo *root, int relid, List *filters, InputSpec &input);

} // namespace joinsample
