/*
 * What the planner tells the executor about a report: a SELECT with join_within, or one under
 * joinsample.error_bound.
 *
 * The node's scan tuple holds the wide row, then the keys, and then the results.
 */
#pragma once

#include <cfloat>

#include "join/tree.h"
#include "report/reason.h"
#include "within/plan/aggregates.h"

namespace joinsample::within
{

inline constexpr char method_name[] = "join_within";

/* One of the SELECT's aggregates. */
struct Measure
{
    int number = 0; /* in the table of aggregates */
    Oid function = InvalidOid;
    Oid type = InvalidOid; /* of its result, or none for an estimate */
    Oid collation = InvalidOid;
    Expressions arguments;
    Expression *filter = nullptr;
    Expression *fraction = nullptr; /* of a quantile */

    const Aggregate &aggregate() const { return aggregate_at(number); }
    Statistic statistic() const { return aggregate().statistic; }
};

struct Key
{
    Expression *value = nullptr;
    int reference = 0;     /* of its entry in the select list */
    bool may_fail = false; /* with an error, on a row that is not part of the join */
};

/* Keys by their positions. */
struct KeyList
{
    ListOf<int> keys;

    bool has(int key) const
    {
        for (const int *member : keys)
            if (*member == key)
                return true;
        return false;
    }
};

struct SortKey
{
    int key = 0;
    Oid op = InvalidOid;
    bool nulls_first = false;
};

/* What the select list and HAVING read besides the keys. With neither field, it is NULL. */
struct ResultColumn
{
    int measure = -1;
    KeyList *grouping = nullptr; /* the arguments of GROUPING() */
};

/* A number that is computed from the measures, as far as its error is concerned. */
struct Term
{
    enum class Kind
    {
        Measure,
        Exact, /* its value is known if it has a `constant` */
        Sum,
        Difference,
        Product,
        Quotient,
        Cast,   /* with at most one unit's change to the last digit */
        Across, /* a sum of its operand over some groups, or its value in one of them */
        Either, /* one of its operands */
        Sign    /* of its operand, which must be right */
    };

    Kind kind = Kind::Exact;
    ListOf<Term> operands;
    int measure = -1;
    Expression *constant = nullptr;
    double largest = DBL_MAX; /* beyond which it overflows */

    /* The measure that it merely shows, or -1. */
    int shown_measure() const
    {
        return kind == Kind::Cast ? operands[0]->shown_measure() : measure;
    }
};

/* What a sample must bound. */
struct Goal
{
    Reason exact_reason = Reason::None; /* why none can; then the rest is incomplete */
    ListOf<Term> outputs;
    ListOf<Term> compared; /* in HAVING. No floor applies to these */

    /* Whether anything depends on a small group's being there. */
    bool needs_all_groups = false;

    /* A total by which groups are left out: all below a threshold, or all but the first few. */
    int cut_measure = -1;
    Term *threshold = nullptr;
    ListOf<Term> limits; /* LIMIT and OFFSET */
};

/* The aggregation that the node can stand in for. Its expressions read the wide row. */
struct Summary
{
    ListOf<Key> keys;
    ListOf<KeyList> sets; /* a plain GROUP BY has one */
    KeyList carried;      /* these are in no set, and have the value of a group's first row */
    ListOf<SortKey> order;
    ListOf<Measure> measures;
    ListOf<ResultColumn> results;
    Goal goal;
    int wide_row_width = 0;
};

/* For custom_private. The slots of `wide_row` take the place of its Vars. */
List *pack_survey(JoinSpec *join, Summary *summary, List *wide_row);

/* The reverse, which also prepares the expressions for the node to evaluate. */
std::pair<JoinSpec *, Summary *> unpack_survey(List *packed, PlanState *node);

/* The Vars that the two read, each once. */
List *columns_of(JoinSpec *join, Summary *summary);

} // namespace joinsample::within
