/*
 * Splits a SELECT into its driving table and the probe: PostgreSQL's plan for all the rest, with
 * parameters in the place of that table's columns. So the server itself joins, groups and
 * evaluates.
 */
#pragma once

#include "pg/planning/child_plan.h"
#include "shuffle/plan/spec.h"

namespace joinsample
{

class ProbePlan
{
public:
    /* Copies the SELECT, which must not have been planned yet. */
    ProbePlan(PlannerInfo *root, int driver);

    /* Once it has: plans the yielding of these expressions. */
    void plan(PlannerInfo *root, List *outputs);

    /* In microseconds, for one row of the table. */
    double price_of_filters() const;
    double price() const;

    /* The nested loop over both. `finder` is a plan that yields a bitmap, or null. */
    Plan *create_plan(PlannerInfo *root, Plan *finder);

    /* Expressions that keep the planner from discarding a subplan which only these plans use. */
    List *subplans_to_keep() const { return kept_subplans_; }

    DeckSpec deck;

private:
    template <class T>
    T *choose_subplans(T *tree);
    void take_conditions(Node *item);
    Node *take_conditions_from(Node *conditions);
    template <class T>
    T *with_parameters(T *tree);
    Node *parameter_for(const Var *column);
    Expr *for_deck(const void *expr) const;
    void add_aggregation(List *outputs, List *having);
    CustomScan *create_deck(Plan *finder);

    PlannerInfo *const select_; /* the copy */
    const int driver_;
    RangeTblEntry *table_;
    List *filters_ = NIL;
    List *columns_ = NIL;    /* of the driver that the probe reads */
    List *parameters_ = NIL; /* for each of those */
    List *kept_subplans_ = NIL;
    ChildPlan *child_ = nullptr;
};

} // namespace joinsample
