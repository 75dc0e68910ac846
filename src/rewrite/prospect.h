/*
 * One SELECT on its way through the rules, over the several times that its statement is planned.
 */
#pragma once

#include "query/clause/fence.h"
#include "rewrite/matching/rule.h"
#include "rewrite/matching/search.h"

namespace joinsample
{

class Prospect final : public Volunteer
{
public:
    /* What it does when the planner reaches it. */
    enum class Task
    {
        None,
        Observe, /* notes what PostgreSQL makes of it */
        Propose  /* commits the first proposal that its shapes make */
    };

    explicit Prospect(const Finding &finding);

    bool has_shapes() const { return !shapes_.empty(); }

    /* Marks the parse tree, if a rule has matched. Returns whether it has. */
    bool volunteer();

    bool plan(PlannerInfo *root) override;

    /* Once observed: in microseconds, what a run may cost. Zero if it was never planned. */
    double price() const;

    /* Has it tried no further. */
    bool may_add_work() const { return shapes_[0]->may_add_work(); }
    bool shares_select_with(const Prospect &other) const { return select_ == other.select_; }
    void refuse(Reason why);

    double runs() const { return own_plan_.is_correlated ? 10 : 1; }

    /* Gives the SELECTs of a rewording, if that is what its next shape has to offer. */
    ListOf<Prospect> reword();

    /* After it has proposed. False if it has withdrawn; that shape is then not tried again. */
    bool conclude();

    const Feature feature;
    Task task = Task::None;
    Reason reason = {}; /* why it is left alone, as long as it is */

private:
    Query *const select_;
    const Reader &reader_;
    ListOf<const Shape> shapes_;
    OwnPlan own_plan_;
    ListOf<Proposal> committed_; /* the planner may meet copies of one SELECT */
    int committed_shape_ = 0;
};

/* For create_upper_paths_hook. */
void observe_own_plan(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
                      RelOptInfo *output);

/* In microseconds, the price of all planning in this process so far. */
double planning_so_far();

} // namespace joinsample
