#include "shuffle/planner/forecast.h"

#include "keys/values.h"
#include "report/prices.h"

extern "C"
{
#include "catalog/pg_statistic.h"
#include "utils/selfuncs.h"
}

namespace joinsample
{
namespace
{

struct Size
{
    double pages = 0;
    double rows = 0;
};

/* With the partitions that the planner has not pruned. */
Size size_of(const OwnPlan &plan, int relid)
{
    const PlannerInfo *root = plan.root;
    Size size;

    for (int i = 1; i < root->simple_rel_array_size; i++)
        if (const RelOptInfo *rel = root->simple_rel_array[i];
            rel != nullptr && !root->simple_rte_array[i]->inh &&
            (i == relid || bms_is_member(relid, rel->top_parent_relids)))
            size = {size.pages + rel->pages, size.rows + rel->tuples};
    return {std::max(size.pages, 1.0), std::max(size.rows, 1.0)};
}

Path *index_scan_in(Path *path)
{
    switch (nodeTag(path))
    {
    case T_ProjectionPath:
        return index_scan_in(castNode(ProjectionPath, path)->subpath);
    case T_GatherPath:
        return index_scan_in(castNode(GatherPath, path)->subpath);
    case T_BitmapHeapPath:
        return castNode(BitmapHeapPath, path)->bitmapqual;
    case T_IndexPath: {
        const IndexPath *scan = castNode(IndexPath, path);

        return scan->indexinfo->amhasgetbitmap && scan->indexorderbys == NIL &&
                       (scan->indexclauses != NIL || scan->indexinfo->indpred != NIL)
                   ? path
                   : nullptr;
    }
    default:
        return nullptr;
    }
}

double share_of_most_common(PlannerInfo *root, Node *column)
{
    VariableStatData statistics;
    AttStatsSlot list;
    double share = 0;

    examine_variable(root, column, 0, &statistics);
    if (HeapTupleIsValid(statistics.statsTuple) &&
        get_attstatsslot(&list, statistics.statsTuple, STATISTIC_KIND_MCV, InvalidOid,
                         ATTSTATSSLOT_NUMBERS))
    {
        share = list.nnumbers > 0 ? list.numbers[0] : 0;
        free_attstatsslot(&list);
    }
    ReleaseVariableStats(statistics);
    return share;
}

} // namespace

Path *find_index_scan(const RelOptInfo *table)
{
    return table->cheapest_total_path->param_info == nullptr
               ? index_scan_in(table->cheapest_total_path)
               : nullptr;
}

Expectation expect_of(const OwnPlan &plan, int driver)
{
    const RelOptInfo *table = plan.relation(driver);
    const Size size = size_of(plan, driver);
    Expectation expected = {price::planner_unit * plan.cost +
                                price::shuffled_row * plan.sorted_rows,
                            std::max(1.0, std::min(plan.sorted_rows, table->rows)), size.pages};

    if (Path *finder = find_index_scan(table))
    {
        Cost cost = 0;
        Selectivity share = 0;

        cost_bitmap_tree_node(finder, &cost, &share);
        expected.matches = std::max(1.0, share * size.rows);
        expected.finder = price::descent + expected.matches * price::index_entry;
    }
    return expected;
}

double price_of_shuffle(const OwnPlan &plan, int driver, double rows, Expectation &expected)
{
    const Size size = size_of(plan, driver);
    const double share = std::min(1.0, rows / expected.rows);
    const double trial = price::trial_in(size.pages, NBuffers);
    const double probes = share * plan.relation(driver)->rows * expected.probe;
    const double by_table =
        share * (size.pages * page_capacity * trial + size.rows * expected.filters);
    const double by_index = expected.finder + share * expected.matches * (trial + expected.filters);

    expected.finder_goes_first = expected.finder > 0 && by_index < by_table;
    return probes + (expected.finder_goes_first ? by_index : by_table);
}

double price_of_pass(const OwnPlan &plan, int driver)
{
    const Size size = size_of(plan, driver);

    return size.pages * price::page + size.rows * price::passed_row;
}

double skew_of_parameters(const OwnPlan &plan)
{
    const auto is_parameter = [](Node *node) { return IsA(node, Param); };
    double skew = 1;

    for (const Table *table : tables_in(plan.root->parse))
    {
        const RelOptInfo *rel = plan.relation(table->relid);

        for (const RestrictInfo *filter : each<RestrictInfo>(
                 rel != nullptr && rel->indexlist != NIL ? rel->baserestrictinfo : NIL))
            if (is_binary_opclause(filter->clause) && filter->norm_selec > 0 &&
                any_node(filter->clause, is_parameter))
                for (Node *operand : each<Node>(castNode(OpExpr, filter->clause)->args))
                    if (!any_node(operand, is_parameter))
                        skew = std::max(skew, share_of_most_common(plan.root, operand) /
                                                  filter->norm_selec);
    }
    return skew;
}

} // namespace joinsample
