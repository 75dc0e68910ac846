/*
 * Decides how each relation of a sampled join is read: by its pages, or from a child plan.
 */
#pragma once

#include "pg/planning/child_plan.h"
#include "query/expressions/expressions.h"
#include "query/tables/table_trust.h"

namespace joinsample
{

/* The input's table and filters, if its pages can be read. */
InputSpec *describe_input(PlannerInfo *root, int relid, List *filters);

/*
 * The plan that the input needs, if any. For a table that is one which finds tableoid and ctid of
 * the rows that pass a selective filter. Otherwise it yields `columns`.
 */
ChildPlan *plan_input(PlannerInfo *root, const InputSpec *input, int relid, List *filters,
                      List *columns);

/* A table's tableoid and ctid in a row of the join. The first is zero without children. */
List *row_identity(PlannerInfo *root, int relid);

} // namespace joinsample
