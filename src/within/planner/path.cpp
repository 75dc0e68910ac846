/*
 * The CustomPath and the CustomScan. The node's first child is the exact aggregation, HAVING
 * included, and both have the same target list.
 */
#include "within/planner/path.h"
#include "pg/nodes/each_number.h"

#include "pg/memory/side_table.h"
#include "pg/nodes/make_nodes.h"
#include "within/executor/within_scan.h"
#include "within/plan/exact_answers.h"
#include "within/planner/group_keys.h"

extern "C"
{
#include "jit/jit.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
}

namespace joinsample::within
{
namespace
{

create_upper_paths_hook_type previous_create_upper_paths;

/* With LIMIT, a plan that finds the groups in order may stop after this share of the work. */
constexpr double early_end = 0.1;

struct Offer
{
    const PlannerInfo *root;
    WithinPlan *plan;
};

SideTable<Offer> offers;

WithinPlan *plan_offered_for(const PlannerInfo *root)
{
    const Offer *offer = offers.find([&](const Offer &it) { return it.root == root; });

    return offer != nullptr ? offer->plan : nullptr;
}

ResultColumn *describe_result(const Node *node, const Summary &summary)
{
    auto *result = make<ResultColumn>(placeholder_number(node));

    if (!IsA(node, GroupingFunc))
        return result;
    result->grouping = make<KeyList>();
    for (const int reference : each_int(castNode(GroupingFunc, node)->refs))
        for (int key = 0; key < summary.keys.size(); key++)
            if (summary.keys[key]->reference == reference)
                result->grouping->keys.add(make<int>(key));
    return result;
}

List *make_scan_tlist(List *wide_row, List *grouped)
{
    List *columns = NIL;

    for (const Var *var : each<Var>(wide_row))
        columns = lappend(columns, null_like(var));
    return make_target_list(list_concat(columns, grouped));
}

Plan *create_within_scan(PlannerInfo *root, RelOptInfo * /* rel */, CustomPath *path, List *tlist,
                         List * /* clauses */, List *custom_plans)
{
    WithinPlan *plan = plan_offered_for(root);
    CustomScan *scan = makeNode(CustomScan);

    scan->methods = &within_scan_methods;
    scan->scan.plan.targetlist = tlist;
    scan->custom_plans = custom_plans;
    scan->custom_exprs = list_concat(list_make2(plan->percent, plan->seed), plan->outer_values);

    if (path->custom_private != NIL)
    {
        scan->custom_private = path->custom_private;
        scan->custom_scan_tlist = copy_node(tlist);
        return &scan->scan.plan;
    }

    List *keys = grouped_keys(root, plan->summary);
    List *having = copy_node(castNode(List, root->parse->havingQual));
    List *results = read_beside_keys(list_make2(tlist, having), keys);

    for (const Node *result : each<Node>(results))
        plan->summary.results.add(describe_result(result, plan->summary));
    for (const ChildPlan *child : plan->children)
        scan->custom_plans = lappend(scan->custom_plans, create_child_plan(root, child));
    scan->scan.plan.qual = having;
    scan->custom_private = pack_survey(&plan->join, &plan->summary, plan->wide_row);
    scan->custom_scan_tlist = make_scan_tlist(plan->wide_row, list_concat_copy(keys, results));
    return &scan->scan.plan;
}

const CustomPathMethods within_path_methods = {"JoinWithin", create_within_scan, nullptr};

/* Without an obstacle, the groups may come from a sample, in no order. */
Path *make_path(Path *exact, const char *obstacle)
{
    CustomPath *custom = makeNode(CustomPath);
    Path &path = custom->path;

    custom->methods = &within_path_methods;
    custom->custom_paths = list_make1(exact);
    path.pathtype = T_CustomScan;
    path.parent = exact->parent;
    path.pathtarget = exact->pathtarget;
    path.rows = exact->rows;
    path.startup_cost = exact->startup_cost;
    path.total_cost = exact->total_cost;
    inherit_penalties(&path, exact);
    if (obstacle != nullptr)
    {
        custom->custom_private = list_make1(makeString(pstrdup(obstacle)));
        path.pathkeys = exact->pathkeys;
        return &path;
    }

    /* Compiling the exact plan would take longer than most samples do. */
    if (jit_above_cost > 0)
        path.total_cost = std::min(path.total_cost, jit_above_cost / 2);
    path.startup_cost = path.total_cost;
    return &path;
}

/*
 * Totals can go to temporary files, but are read at random, so PostgreSQL's batches soon do better.
 * A quantile's rows go there only once their group is large.
 */
double memory_per_group(const Summary &summary)
{
    constexpr double for_totals = sizeof(PageTotals) / 4.0;
    constexpr double for_rows = 16 * 1024;
    double bytes = 0;

    for (const Measure *measure : summary.measures)
        bytes += measure->statistic == Statistic::Quantile ? for_rows : for_totals;
    return bytes;
}

const char *obstacle_in_paths(const PlannerInfo *root, const WithinPlan *plan, List *paths)
{
    const Path *cheapest = static_cast<Path *>(linitial(paths));

    if (const char *obstacle = obstacle_in_keys(root, plan->summary))
        return obstacle;
    if (cheapest->rows * memory_per_group(plan->summary) >
        static_cast<double>(get_hash_memory_limit()))
        return "there are too many groups";

    for (const Path *path : each<Path>(root->tuple_fraction > 0 ? paths : NIL))
    {
        const double fetched =
            root->tuple_fraction < 1 ? root->tuple_fraction : root->tuple_fraction / path->rows;

        if (pathkeys_contained_in(root->sort_pathkeys, path->pathkeys) &&
            path->startup_cost + fetched * (path->total_cost - path->startup_cost) <
                early_end * cheapest->total_cost)
            return exact_is_cheap;
    }
    return nullptr;
}

void create_upper_paths(PlannerInfo *root, UpperRelationKind stage, RelOptInfo *input,
                        RelOptInfo *grouped, void *extra)
{
    if (previous_create_upper_paths != nullptr)
        previous_create_upper_paths(root, stage, input, grouped, extra);
    if (stage != UPPERREL_GROUP_AGG || IS_OTHER_REL(grouped))
        return;

    const WithinPlan *plan = plan_offered_for(root);

    if (plan == nullptr)
        return;

    List *exact = std::exchange(grouped->pathlist, NIL);
    const char *obstacle =
        plan->obstacle != nullptr ? plan->obstacle : obstacle_in_paths(root, plan, exact);

    for (Path *path : each<Path>(obstacle != nullptr ? exact : list_truncate(exact, 1)))
        grouped->pathlist = lappend(grouped->pathlist, make_path(path, obstacle));
    grouped->partial_pathlist = NIL;
    grouped->consider_parallel = false;

    /* A foreign server that took over the sorting too would leave our node out. */
    if (grouped->fdwroutine == nullptr)
        return;
    for (Path *path : each<Path>(exact))
        path->parent = make<RelOptInfo>(*path->parent);
    grouped->fdwroutine = nullptr;
}

} // namespace

void offer_within_plan(PlannerInfo *root, WithinPlan *plan)
{
    offers.add(CurrentMemoryContext, {root, plan});
}

void install_within_path_hook()
{
    previous_create_upper_paths = std::exchange(create_upper_paths_hook, create_upper_paths);
}

} // namespace joinsample::within
