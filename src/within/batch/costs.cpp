#include "within/batch/costs.h"

#include "scan/heap/heap_input.h"

namespace joinsample::within
{

Cost cost_of_expressions(Expressions expressions)
{
    constexpr double included_operators = 8;
    Cost cost = 0;

    for (const Expression *expression : expressions)
    {
        QualCost one;

        cost_qual_eval_node(&one, as_node(expression->expr), nullptr);
        cost += one.per_tuple;
    }
    return std::max(0.0, cost - included_operators * cpu_operator_cost);
}

uint64 live_pages(Input &table)
{
    uint64 pages = 0;

    if (const HeapInput *heap = table.pages_part())
        for (const auto *partition : heap->partitions())
            pages += partition->pruned ? 0 : partition->blocks;
    return pages;
}

Cost pass_cost(Input &table, Expressions filters)
{
    Cost cost = static_cast<double>(live_pages(table)) *
                (page_cost() + guessed_rows_per_page * (row_cost() + cost_of_expressions(filters)));

    if (const Plan *plan = table.plan())
        cost += plan->total_cost + plan->plan_rows * (cpu_tuple_cost + row_cost());
    return cost;
}

} // namespace joinsample::within
