/*
 * What the planner tells the executor about a SELECT with join_within.
 *
 * The node's scan tuple holds the wide row, then the keys, and then the results.
 */
#pragma once

#include "estimate/page_totals.h"
#include "join/tree.h"

namespace joinsample::within
{

inline constexpr char method_name[] = "join_within";

/* The reasons for an exact answer that both the planner and the executor can find. */
inline constexpr char exact_is_cheap[] = "the exact query is cheap";
inline constexpr char join_has_no_root[] = "the join does not hang from one table";

/* One of the SELECT's estimates. */
struct Measure
{
    Statistic statistic = Statistic::Count;
    Expressions arguments;
    Expression *filter = nullptr;
    Expression *fraction = nullptr; /* of a quantile */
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

/* What the select list and HAVING read besides the keys. With neither field, it is NULL. */
struct ResultColumn
{
    int measure = -1;
    KeyList *grouping = nullptr; /* the arguments of GROUPING() */
};

/* The aggregation that a sample can stand in for. Its expressions read the wide row. */
struct Summary
{
    ListOf<Key> keys;
    ListOf<KeyList> sets; /* a plain GROUP BY has one */
    ListOf<Measure> measures;
    ListOf<ResultColumn> results;
    int wide_row_width = 0;
};

/* For custom_private. The slots of `wide_row` take the place of its Vars. */
List *pack_survey(JoinSpec *join, Summary *summary, List *wide_row);

/* The reverse, which also prepares the expressions for the node to evaluate. */
std::pair<JoinSpec *, Summary *> unpack_survey(List *packed, PlanState *node);

/* The Vars that the two read, each once. */
List *columns_of(JoinSpec *join, Summary *summary);

} // namespace joinsample::within
