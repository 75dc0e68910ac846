/*
 * Has the server plan a piece of a query, and run it.
 */
#pragma once

#include "pg/nodes/walk.h"

extern "C"
{
#include "nodes/pathnodes.h"
#include "nodes/plannodes.h"
}

namespace joinsample
{

/*
 * A part of a sampled SELECT that PostgreSQL plans for us: one input, or the whole join.
 *
 * Its expressions are preprocessed already, so it cannot be planned as a subquery. As the server
 * does for min() and max(), we run query_planner on a copy of the SELECT's planner state.
 */
struct ChildPlan
{
    PlannerInfo *root;
    Path *path;
    int relid; /* of the subquery entry that stands for it in the SELECT */
};

/* Without `in_any_order`, the rows do not come through parallel workers. */
ChildPlan *plan_child(PlannerInfo *root, FromExpr *from, List *targets, bool in_any_order);

/* Gives the child its entry in the range table. */
void register_child(PlannerInfo *root, ChildPlan *child);

Plan *create_child_plan(PlannerInfo *root, const ChildPlan *child);

} // namespace joinsample
