#include "within/batch/costs.h"

#include "scan/parallel/parallel_pass.h"

extern "C"
{
#include "access/transam.h"
#include "optimizer/cost.h"
}

namespace joinsample::within
{
namespace
{

/* The planner charges one operator for any of the server's own functions. */
bool is_slow(Node *node)
{
    const auto is_slow_function = [](Oid function, void * /* context */) {
        return function < FirstGenbkiObjectId && !get_func_leakproof(function);
    };

    if (!check_functions_in_node(node, is_slow_function, nullptr))
        return false;
    return any_node(node, [](Node *part) {
        if (!IsA(part, Var) && !IsA(part, FuncExpr) && !IsA(part, OpExpr))
            return false;
        return !get_typbyval(exprType(part)) || exprType(part) == TIMESTAMPTZOID ||
               exprType(part) == TIMESTAMPOID;
    });
}

bool is_simple_filter(const Expr *filter)
{
    return is_binary_opclause(filter) && get_func_leakproof(castNode(OpExpr, filter)->opfuncid) &&
           (plain_slot(as_expr(get_leftop(filter))) >= 0 ||
            plain_slot(as_expr(get_rightop(filter))) >= 0);
}

} // namespace

double hidden_cost_of(const Expr *expr)
{
    double cost = 0;

    any_node(expr, [&](Node *node) {
        cost += is_slow(node) ? price::slow_function : 0;
        return false;
    });
    return cost;
}

double cost_of_expression(const Expr *expr)
{
    QualCost cost;

    cost_qual_eval_node(&cost, as_node(expr), nullptr);
    return price::evaluation + cost.per_tuple * price::planner_unit + hidden_cost_of(expr);
}

/* PostgreSQL's plan pays the hidden costs too, and shares them with as many workers. */
double cost_of_filters(Expressions filters)
{
    double cost = 0;

    for (const Expression *filter : filters)
        if (!is_simple_filter(filter->expr))
            cost += cost_of_expression(filter->expr) - hidden_cost_of(filter->expr);
    return cost / 2; /* later ones see fewer rows */
}

uint64 live_pages(Input &table)
{
    uint64 pages = 0;

    if (const HeapInput *heap = table.pages_part())
        for (const auto *partition : heap->partitions())
            pages += partition->pruned ? 0 : partition->blocks;
    return pages;
}

/* The leader still receives every row, so more than a few workers add nothing. */
double speed_of_pass(const JoinContext &context, Input &table)
{
    constexpr double gain_of_worker = 0.6;
    constexpr int most_workers = 3;

    if (!context.workers.allowed || table.as_heap() == nullptr)
        return 1;
    return 1 + gain_of_worker *
                   std::clamp(ParallelPass::choose_workers(*table.as_heap()), 0, most_workers);
}

double expected_rows(Input &table)
{
    double rows = table.plan() != nullptr ? table.plan()->plan_rows : 0;

    if (const HeapInput *heap = table.pages_part())
        for (const auto *partition : heap->partitions())
        {
            const FormData_pg_class &known = *partition->relation->rd_rel;

            if (!partition->pruned)
                rows +=
                    partition->blocks * (known.relpages > 0 && known.reltuples > 0
                                             ? known.reltuples / static_cast<double>(known.relpages)
                                             : price::usual_rows_per_page);
        }
    return rows;
}

double pass_cost(const JoinContext &context, const RootedNode &table)
{
    Input &input = *table.input;
    const double rows = expected_rows(input);
    const double reading = static_cast<double>(live_pages(input)) * price::page +
                           rows * (price::passed_row + cost_of_filters(table.filters));

    return reading / speed_of_pass(context, input) +
           rows * (table.filters.empty() ? price::stored_row : price::step) +
           (input.plan() != nullptr ? input.plan()->total_cost * price::planner_unit : 0);
}

} // namespace joinsample::within
