#pragma once

#include "pg/planning/child_plan.h"
#include "query/tables/path_hook.h"
#include "rows/plan/description.h"

namespace joinsample
{

/* All that the CustomScan of a sampled SELECT is made from. */
struct SamplePlan final : SamplePaths
{
    void set_stand_in_path(PlannerInfo *root, RelOptInfo *stand_in) override;

    Description description;
    ListOf<ChildPlan> children;
    Relids relids = nullptr; /* of the inputs */
    List *wide_row = NIL;    /* a Var for each slot that EXPLAIN can name */
    List *sources = NIL;     /* for each slot, the Var by which the description knows it */
};

/* Makes this the only way to scan the root's stand-in relation. */
void offer_sample_plan(PlannerInfo *root, SamplePlan *plan);

} // namespace joinsample
