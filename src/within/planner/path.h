#pragma once

#include "pg/planning/child_plan.h"
#include "within/plan/plan.h"

namespace joinsample::within
{

/* What is known of the SELECT before PostgreSQL plans it. */
struct WithinPlan
{
    Expr *percent = nullptr;
    Expr *seed = nullptr;
    List *outer_values = NIL;

    const char *obstacle = nullptr; /* why no sample can answer; then the rest is incomplete */
    JoinSpec join;
    Summary summary;
    ListOf<ChildPlan> children; /* for the inputs that are no tables; they follow the exact plan */
    List *wide_row = NIL;
};

/* Has the node put on top of the SELECT's aggregation, once that is planned. */
void offer_within_plan(PlannerInfo *root, WithinPlan *plan);

void install_within_path_hook();

} // namespace joinsample::within
