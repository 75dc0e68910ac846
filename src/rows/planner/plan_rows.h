#pragma once

#include "pg/planning/child_plan.h"
#include "query/clause/methods.h"
#include "query/clause/stand_in.h"
#include "rows/plan/description.h"

namespace joinsample
{

/* Plans a SELECT with join_rows, join_draws, join_percent or join_bernoulli. */
void plan_rows(PlannerInfo *root, const SampledClause &clause);

/* For a caller that wants the sample only if it pays. */
class PlanReview
{
public:
    /*
     * Called when the select list reads the stand-in, but FROM and WHERE are still in place. `join`
     * is PostgreSQL's plan for them, or null. False leaves the SELECT in that state.
     */
    virtual bool approves(const Description &sample, StandIn &stand_in, ChildPlan *join) = 0;

protected:
    ~PlanReview() = default;
};

void plan_rows_if_approved(PlannerInfo *root, const SampledClause &clause, PlanReview &review);

} // namespace joinsample
