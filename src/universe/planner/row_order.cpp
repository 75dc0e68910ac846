#include "universe/planner/row_order.h"

#include "clause/estimates.h"
#include "clause/inputs.h"
#include "clause/sampled_select.h"

extern "C"
{
#include "catalog/pg_namespace.h"
#include "optimizer/planmain.h"
#include "parser/parse_oper.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

bool sees_order(Node *node)
{
    if (!IsA(node, Aggref))
        return false;

    const Aggref *call = castNode(Aggref, node);
    const char *name = get_func_name(call->aggfnoid);

    if (get_func_namespace(call->aggfnoid) != PG_CATALOG_NAMESPACE)
        return !is_estimate(call);
    for (const char *indifferent : {"count", "sum", "avg", "min", "max"})
        if (strcmp(name, indifferent) == 0)
            return false;
    return true;
}

} // namespace

List *repeatable_order(PlannerInfo *root)
{
    const Query *query = root->parse;
    List *order = NIL;
    ListCell *cell;

    if (query->hasAggs && !any_node(list_make2(query->targetList, query->havingQual), sees_order))
        return NIL;
    foreach (cell, contributing_relids(as_node(query->jointree), NIL))
    {
        if (!is_heap_table(root, lfirst_int(cell)))
            return NIL;
        for (Node *column : each<Node>(row_identity(root, lfirst_int(cell))))
            if (!IsA(column, Const))
                order = lappend(order, column);
    }
    return order;
}

Path cost_of_sorting(const Path *path)
{
    Path cost = {};

    estimate_sort(&cost, path);
    return cost;
}

Plan *sort_by_last_columns(Plan *join, const Path *path, int columns)
{
    List *order = NIL;
    const Path cost = cost_of_sorting(path);

    for (TargetEntry *column : each<TargetEntry>(
             list_copy_tail(join->targetlist, list_length(join->targetlist) - columns)))
    {
        SortGroupClause *clause = makeNode(SortGroupClause);

        get_sort_group_operators(exprType(as_node(column->expr)), true, true, false,
                                 &clause->sortop, &clause->eqop, nullptr, &clause->hashable);
        clause->tleSortGroupRef = column->ressortgroupref = column->resno;
        order = lappend(order, clause);
    }

    Plan *sort = &make_sort_from_sortclauses(order, join)->plan;

    sort->startup_cost = cost.startup_cost;
    sort->total_cost = cost.total_cost;
    sort->plan_rows = path->rows;
    sort->plan_width = path->pathtarget->width;
    return sort;
}

} // namespace joinsample
