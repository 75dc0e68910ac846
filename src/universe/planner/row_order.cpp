#include "universe/planner/row_order.h"
#include "pg/nodes/list_of.h"
#include "pg/nodes/make_nodes.h"
#include "query/expressions/expressions.h"

#include "query/clause/estimates.h"
#include "query/select.h"
#include "query/tables/inputs.h"

extern "C"
{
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
    return IsA(node, Aggref) && !ignores_order(castNode(Aggref, node)) &&
           !is_estimate(castNode(Aggref, node));
}

} // namespace

List *repeatable_order(PlannerInfo *root)
{
    const Query *query = root->parse;
    List *order = NIL;

    if (query->hasAggs && !any_node(list_make2(query->targetList, query->havingQual), sees_order))
        return NIL;
    for (const int relid : each_int(contributing_relids(query)))
    {
        if (!is_heap_table(root, relid))
            return NIL;
        for (Node *column : each<Node>(row_identity(root, relid)))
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
        order = lappend(order, make_sort_clause(column));

    Plan *sort = &make_sort_from_sortclauses(order, join)->plan;

    sort->startup_cost = cost.startup_cost;
    sort->total_cost = cost.total_cost;
    sort->plan_rows = path->rows;
    sort->plan_width = path->pathtarget->width;
    return sort;
}

} // namespace joinsample
