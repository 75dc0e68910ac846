#include "within/planner/path.h"
#include "pg/nodes/list_of.h"

#include "pg/memory/side_table.h"
#include "pg/nodes/make_nodes.h"
#include "within/executor/within_scan.h"
#include "within/plan/evaluate_once.h"
#include "within/plan/exact_answers.h"
#include "within/planner/group_keys.h"

extern "C"
{
#include "executor/nodeHash.h"
#include "jit/jit.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planner.h"
#include "optimizer/tlist.h"
#include "utils/selfuncs.h"
}

namespace joinsample::within
{
namespace
{

/* Without statistics on an expression, the planner takes it to have all its columns' values. */
constexpr double usual_groups = 1000;

/* With LIMIT, a plan that finds the groups in order may stop after this share of the work. */
constexpr double early_end = 0.1;

/* A plan may be chosen for its order if it costs no more than this many times the cheapest. */
constexpr double rival = 2;

struct Offer
{
    const PlannerInfo *root;
    WithinPlan *plan;
};

SideTable<Offer> offers;

/* Without the numbers that the planner has given it since. */
Aggref *as_written(const Aggref *call)
{
    Aggref *copy = copy_node(call);

    copy->aggno = copy->aggtransno = -1;
    copy->aggtranstype = InvalidOid;
    forget_presorting(copy);
    return copy;
}

WithinPlan *plan_offered_for(const PlannerInfo *root)
{
    const Offer *offer = offers.find([&](const Offer &it) { return it.root == root; });

    return offer != nullptr ? offer->plan : nullptr;
}

ResultColumn *describe_result(const Node *node, const WithinPlan &plan)
{
    const Summary &summary = plan.summary;
    auto *result = make<ResultColumn>(plan.is_automatic() ? -1 : placeholder_number(node));

    if (IsA(node, Aggref) && result->measure < 0)
        result->measure = position_among(plan.calls, as_written(castNode(Aggref, node)));
    if (IsA(node, Aggref) && result->measure < 0 && plan.is_automatic())
        elog(ERROR, "an aggregate has changed since the report was described");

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
    scan->custom_exprs = plan->arguments;
    scan->custom_private = list_make2(
        makeInteger(static_cast<int>(plan->obstacle)),
        makeInteger(plan->is_automatic() && plan->summary.goal.exact_reason == Reason::None));
    if (!plan->is_automatic())
        evaluate_shared_once(static_cast<Plan *>(linitial(custom_plans)));
    if (plan->obstacle != Reason::None)
    {
        scan->custom_scan_tlist = copy_node(tlist);
        return &scan->scan.plan;
    }

    List *keys = grouped_keys(root, plan->summary);
    List *having = copy_node(castNode(List, root->parse->havingQual));
    List *results = read_beside_keys(list_make2(tlist, having), keys);

    for (const Node *result : each<Node>(results))
        plan->summary.results.add(describe_result(result, *plan));
    for (const ChildPlan *child : plan->children)
        scan->custom_plans = lappend(scan->custom_plans, create_child_plan(root, child));
    scan->scan.plan.qual = having;
    scan->custom_private =
        lappend(scan->custom_private, pack_survey(&plan->join, &plan->summary, plan->wide_row));
    scan->custom_scan_tlist = make_scan_tlist(plan->wide_row, list_concat_copy(keys, results));
    return &scan->scan.plan;
}

const CustomPathMethods within_path_methods = {"JoinWithin", create_within_scan, nullptr};

Path *make_path(Path *exact, List *pathkeys)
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
    path.pathkeys = pathkeys;
    inherit_penalties(&path, exact);
    return &path;
}

/* No more than the planner has reason to expect. Any more are met with as the node runs. */
double likely_groups(PlannerInfo *root, const Summary &summary, const Path *exact)
{
    List *columns = NIL;
    List *keys = castNode(List, before_grouping(root, as_node(grouped_keys(root, summary))));

    for (Expr *key : each<Expr>(keys))
        if (IsA(strip_relabel(key), Var))
            columns = lappend(columns, key);
    if (list_length(columns) == list_length(keys))
        return exact->rows;
    return std::min(
        exact->rows,
        std::max(usual_groups, estimate_num_groups(root, columns, exact->rows, nullptr, nullptr)));
}

double memory_per_group(const Summary &summary)
{
    constexpr double for_key = 24;
    constexpr double for_measure = 32;

    return for_key * summary.keys.size() + for_measure * summary.measures.size();
}

/* The node has to finish before it returns a group, and PostgreSQL's plan may not. */
bool may_end_early(const PlannerInfo *root, const WithinPlan &plan, List *paths)
{
    const Path *cheapest = static_cast<Path *>(linitial(paths));

    for (const Path *path : each<Path>(paths))
    {
        const double wanted = root->tuple_fraction;
        double fetched = wanted <= 0 ? 1 : wanted < 1 ? wanted : wanted / path->rows;

        /* A merge join ends with its other input, which the planner cannot foresee. */
        if (plan.may_stop_early ||
            (plan.is_joined && path->total_cost < rival * cheapest->total_cost))
            fetched = 0;
        if (pathkeys_contained_in(root->sort_pathkeys, path->pathkeys) &&
            path->startup_cost + fetched * (path->total_cost - path->startup_cost) <
                early_end * cheapest->total_cost)
            return true;
    }
    return false;
}

Reason obstacle_in_paths(PlannerInfo *root, const WithinPlan &plan, List *paths)
{
    const Path *cheapest = static_cast<Path *>(linitial(paths));

    if (const Reason obstacle = obstacle_in_keys(root, plan.summary); obstacle != Reason::None)
        return obstacle;
    if (likely_groups(root, plan.summary, cheapest) * memory_per_group(plan.summary) >
        static_cast<double>(get_hash_memory_limit()))
        return Reason::TooManyGroups;

    /* An index has the minimum and maximum, which setting the references would take for ours. */
    for (const Path *path : each<Path>(paths))
        if (IsA(path, MinMaxAggPath))
            return Reason::ExactIsCheap;
    return may_end_early(root, plan, paths) ? Reason::ExactIsCheap : Reason::None;
}

/* ORDER BY, if it is by keys alone. */
ListOf<SortKey> order_by_keys(const Query *query, const Summary &summary)
{
    ListOf<SortKey> order;

    for (const SortGroupClause *clause :
         each<SortGroupClause>(query->groupingSets == NIL ? query->sortClause : NIL))
        for (int key = 0; key < summary.keys.size(); key++)
            if (summary.keys[key]->reference == static_cast<int>(clause->tleSortGroupRef))
                order.add(make<SortKey>(key, clause->sortop, clause->nulls_first));
    return order.size() == list_length(query->sortClause) ? order : ListOf<SortKey>{};
}

/* Where PostgreSQL would take groups that come in order, so do we, lest they be sorted twice. */
Path *make_survey_path(PlannerInfo *root, WithinPlan &plan, List *paths)
{
    Path *exact = static_cast<Path *>(linitial(paths));
    Path *ordered =
        get_cheapest_path_for_pathkeys(paths, root->sort_pathkeys, nullptr, TOTAL_COST, false);
    Path sort = {};

    estimate_sort(&sort, exact);
    if (ordered != nullptr && ordered->total_cost <= sort.total_cost)
        plan.summary.order = order_by_keys(root->parse, plan.summary);

    Path *path = plan.summary.order.empty() ? make_path(exact, NIL)
                                            : make_path(ordered, root->sort_pathkeys);

    /* Compiling the exact plan would take longer than most samples do. */
    if (jit_above_cost > 0 && !plan.is_joined)
    {
        path->total_cost = std::min(path->total_cost, jit_above_cost / 2);
        path->rows =
            root->parent_root == nullptr ? likely_groups(root, plan.summary, exact) : path->rows;
    }
    path->startup_cost = path->total_cost;
    return path;
}

} // namespace

void offer_within_plan(PlannerInfo *root, WithinPlan *plan)
{
    offers.add(CurrentMemoryContext, {root, plan});
}

void add_within_paths(PlannerInfo *root, RelOptInfo *grouped)
{
    WithinPlan *plan = plan_offered_for(root);

    if (plan == nullptr)
        return;
    if (plan->obstacle == Reason::None)
        plan->obstacle = obstacle_in_paths(root, *plan, grouped->pathlist);
    if (plan->obstacle != Reason::None && plan->is_automatic())
    {
        *plan->withdrawal = plan->obstacle;
        return;
    }

    List *exact = std::exchange(grouped->pathlist, NIL);

    if (plan->obstacle == Reason::None)
        grouped->pathlist = list_make1(make_survey_path(root, *plan, exact));
    else
        for (Path *path : each<Path>(exact))
            grouped->pathlist = lappend(grouped->pathlist, make_path(path, path->pathkeys));
    grouped->partial_pathlist = NIL;
    grouped->consider_parallel = false;

    /* A foreign server that took over the sorting too would leave our node out. */
    if (grouped->fdwroutine == nullptr)
        return;
    for (Path *path : each<Path>(exact))
        path->parent = make<RelOptInfo>(*path->parent);
    grouped->fdwroutine = nullptr;
}

} // namespace joinsample::within
