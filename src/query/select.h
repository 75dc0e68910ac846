/*
 * The one description of a SELECT from which the automatic features decide.
 */
#pragma once

#include "query/expressions/join_graph.h"

namespace joinsample
{

/* What becomes of a SELECT's rows. Its queries are as the parser and the rewriter left them. */
struct Reader
{
    enum class Kind
    {
        Statement, /* the SELECT is the whole statement */
        From,      /* also a view, an arm of a set operation, and the source of an INSERT */
        With,
        Sublink
    };

    Kind kind = Kind::Statement;
    const Query *query = nullptr;  /* that reads the rows, or has a WITH that several read */
    int relid = 0;                 /* of the SELECT in its FROM, if nothing else reads them */
    const Reader *outer = nullptr; /* of that query */
    bool may_stop_early = false;

    /* The same at every level. */
    int cursor_options = 0;
    bool is_inquiry = false; /* from joinsample.why, which asks on behalf of a client */
};

/* What PostgreSQL made of the SELECT when it was left alone. */
struct OwnPlan
{
    PlannerInfo *root = nullptr; /* whose tables have the same numbers as the Select's */
    Cost cost = 0;               /* of the rows that are expected to be fetched */
    Cost join_cost = 0;
    double join_rows = 0;
    double sorted_rows = 0;     /* that reach its ORDER BY */
    bool is_correlated = false; /* and so likely to run many times */

    /* Null for one that the planner has removed. */
    RelOptInfo *relation(int relid) const;
};

/* An item of FROM. */
struct Table
{
    int relid;
    const RangeTblEntry *entry;
    bool is_nullable; /* by an outer join */
    bool contributes; /* false below EXISTS */
};

/* At the moment when its expressions are preprocessed, its join tree is flat, and no path exists.
 */
struct Select
{
    Select(PlannerInfo *root, const Reader &reader, const OwnPlan &own_plan);

    PlannerInfo *const root; /* for the planner's functions, and not to be edited */
    const Query *const query;
    const Reader &reader;
    const OwnPlan &own_plan;
    const ListOf<const Table> tables;
};

/* The items of a join tree, in the order written. */
ListOf<const Table> tables_in(const Query *query);

/* Those whose rows make up a row of the join. */
List *contributing_relids(const Query *query);

} // namespace joinsample
