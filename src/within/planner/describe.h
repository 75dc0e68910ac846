/*
 * Describes a report before PostgreSQL plans it: its measures, its groups and its join.
 */
#pragma once

#include "pg/planning/child_plan.h"
#include "query/expressions/join_graph.h"
#include "within/plan/plan.h"

namespace joinsample::within
{

struct WithinPlan
{
    List *arguments = NIL; /* of join_within, as custom_exprs has them */

    /* Under error_bound. It learns why the paths rule the node out, if they do. */
    Reason *withdrawal = nullptr;
    bool is_joined = false;      /* to other tables, by a query around it */
    bool may_stop_early = false; /* such a query */

    Reason obstacle =
        Reason::None;  /* why only the exact plan can answer; then the rest is incomplete */
    List *calls = NIL; /* the aggregates, in the order of the measures */
    JoinGraph graph;
    JoinSpec join;
    Summary summary;
    ListOf<ChildPlan> children; /* for the inputs that are no tables; they follow the exact plan */
    List *wide_row = NIL;

    bool is_automatic() const { return withdrawal != nullptr; }
};

/* All but the goal. It edits nothing. */
WithinPlan *describe_report(PlannerInfo *root);

/* Adds to the SELECT what the node needs of it. There must be no obstacle. */
void prepare_report(PlannerInfo *root, WithinPlan &plan);

} // namespace joinsample::within
