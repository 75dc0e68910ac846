/*
 * Plans the filter on one table.
 */
#pragma once

#include "universe/planner/shared_key.h"

namespace joinsample
{

/* What a filter says about each row: placeholders, which its scan fills in. Null where unused. */
struct Notes
{
    Expr *identity = nullptr;
    Expr *universe_rate = nullptr;
    Expr *row_rate = nullptr;
    Expr *tables_with_key = nullptr;
    Expr *stratum_is_complete = nullptr;
};

struct TableFilter
{
    const KeyedTable *table;
    int position;
    bool counts_rows = false;
    List *strata = NIL;
    List *address = NIL; /* tableoid and ctid, where they identify the rows */
    Notes notes = {};
    bool asks_shards = false;
};

/* The filters of one sampled SELECT. */
struct FilterPlan
{
    InputsSpec spec;
    ListOf<TableFilter> filters;

    /* The parameters on whose change all the filters must run again. */
    List *parameters = NIL;

    /* Set when the relations have been sized. */
    bool has_rates = false;
    bool rates_are_guessed = false;
    Rates rates;

    /* What the filters need of their tables, which the join's scans must therefore yield. */
    List *columns_read() const;
};

/* The CustomScan of a filter. Without a child, it reads the table's pages. */
Plan *create_filter_scan(PlannerInfo *root, RelOptInfo *rel, const FilterPlan &plan,
                         const TableFilter &filter, List *clauses, Plan *child);

/* If the relation is filtered, leaves it only paths that apply its filter. */
void set_filter_paths(PlannerInfo *root, RelOptInfo *rel, FilterPlan &plan);

/* Refuses a finished plan of the join that reads a filtered relation in any other way. */
void check_filters_applied(const PlannerInfo *root, Plan *plan, const FilterPlan &filters);

} // namespace joinsample
