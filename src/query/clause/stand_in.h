/*
 * Replaces the join of a sampled SELECT by one relation.
 */
#pragma once

#include "query/clause/output.h"
#include "query/expressions/expressions.h"

namespace joinsample
{

/*
 * The relation that takes the place of FROM and WHERE in a sampled SELECT. Its columns are what
 * the rest of the query reads from the join. The planner sees nothing else, so it can neither
 * push work below the sample nor find a cheaper way around it.
 */
class StandIn
{
public:
    /* Adds the relation to the range table. */
    explicit StandIn(PlannerInfo *root);

    /* Points the select list and HAVING at the stand-in. Values keep their original form. */
    ListOf<Output> take_outputs(List *strata, List *weights, List *keys = NIL);

    /* Makes the stand-in the whole join tree. */
    void replace_join();

    Var *add_column(const char *name, const Expr *like);
    List *columns() const { return columns_; }

private:
    Node *column_for(Node *node);
    Expr *add_output(OutputKind kind, const char *name, Expr *value);
    const char *name_for(Node *value) const;

    PlannerInfo *root_;
    RangeTblEntry *entry_;
    int relid_;
    List *columns_ = NIL;
    List *sources_ = NIL; /* what each output replaces */
    ListOf<Output> outputs_;
};

/* A sample is not a matter of cost. `work` leaves out the cost of returning the rows. */
void set_only_path(RelOptInfo *stand_in, const CustomPathMethods *methods, double rows,
                   Cost startup, Cost work);

} // namespace joinsample
