#pragma once

#include "pg/planning/child_plan.h"
#include "rows/plan/description.h"

namespace joinsample
{

enum class Verdict
{
    Sample,
    KeepJoin, /* so small that planning it a second time would show */
    Undo
};

/* Judges a sample whose inputs are not planned yet. `join` is PostgreSQL's plan, if there is one.
 */
Verdict judge_gain(PlannerInfo *root, const Description &sample, List *strata, ChildPlan *join);

} // namespace joinsample
