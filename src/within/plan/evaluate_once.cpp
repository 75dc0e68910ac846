#include "within/plan/evaluate_once.h"

#include "pg/nodes/make_nodes.h"
#include "pg/nodes/plan_tree.h"

extern "C"
{
#include "optimizer/tlist.h"
}

namespace joinsample::within
{
namespace
{

/* CASE WHEN number IS NOT NULL THEN expr END, which the planner has removed from the user's own. */
bool is_shared(const Node *node)
{
    if (!IsA(node, CaseExpr))
        return false;

    const Expr *test = linitial_node(CaseWhen, castNode(CaseExpr, node)->args)->expr;

    return IsA(test, NullTest) && IsA(castNode(NullTest, test)->arg, Const);
}

bool find_outermost(Node *node, List **found)
{
    if (node == nullptr)
        return false;
    if (!is_shared(node))
        return walk_children(node, find_outermost, found);
    *found = list_append_unique(*found, node);
    return false;
}

/* Returns a plan with the same columns, and also with the shared parts of `wanted`. */
Plan *with_shared_parts(Plan *input, List *wanted, List *columns)
{
    List *shared = NIL;
    List *contents = NIL;

    find_outermost(as_node(wanted), &shared);
    if (shared == NIL)
        return input;
    for (const CaseExpr *mark : each<CaseExpr>(shared))
        contents = lappend(contents, linitial_node(CaseWhen, mark->args)->result);
    input = with_shared_parts(input, contents, columns);

    Plan *result = &makeNode(Result)->plan;

    result->lefttree = input;
    result->startup_cost = input->startup_cost;
    result->total_cost = input->total_cost;
    result->plan_rows = input->plan_rows;
    result->plan_width = input->plan_width;
    result->parallel_safe = input->parallel_safe;
    result->targetlist = copy_node(input->targetlist);

    /* A scan may offer all its table's columns, and only decodes those that are asked for. */
    for (TargetEntry *entry : each<TargetEntry>(result->targetlist))
        if (IsA(entry->expr, Var) && IsA(input, SeqScan) && entry->ressortgroupref == 0 &&
            !list_member(columns, entry->expr))
            entry->expr = as_expr(null_like(entry->expr));
    for (Expr *expr : each<Expr>(shared))
        if (tlist_member(expr, result->targetlist) == nullptr)
            result->targetlist = add_target(result->targetlist, copy_node(expr));
    return result;
}

} // namespace

Expr *mark_as_shared(Expr *expr, int number)
{
    return as_expr(make_case(make_not_null_test(bigint_constant(number)), expr));
}

/* Setting the references then makes the aggregates read the new columns. */
void evaluate_shared_once(Plan *plan)
{
    check_stack_depth();
    if (IsA(plan, Agg) && !DO_AGGSPLIT_COMBINE(castNode(Agg, plan)->aggsplit))
    {
        List *wanted = list_make2(plan->targetlist, plan->qual);

        plan->lefttree = with_shared_parts(
            plan->lefttree, wanted,
            pull_var_clause(as_node(wanted), PVC_RECURSE_AGGREGATES | PVC_RECURSE_PLACEHOLDERS));
        return;
    }
    for (Plan *child : children_of(plan))
        evaluate_shared_once(child);
}

} // namespace joinsample::within
