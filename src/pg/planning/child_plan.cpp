#include "pg/planning/child_plan.h"
#include "pg/nodes/make_nodes.h"

extern "C"
{
#include "optimizer/cost.h"
#include "optimizer/optimizer.h"
#include "optimizer/pathnode.h"
#include "optimizer/paths.h"
#include "optimizer/planmain.h"
#include "optimizer/subselect.h"
#include "optimizer/tlist.h"
#include "rewrite/rewriteManip.h"
}

namespace joinsample
{
namespace
{

/* The SELECT's WITH queries are planned already, and stay with it: one level above the child. */
bool raise_cte_references(Node *node, int *depth)
{
    if (node == nullptr)
        return false;
    if (IsA(node, Query))
    {
        int below = *depth + 1;

        return walk_query(castNode(Query, node), raise_cte_references, &below,
                          QTW_EXAMINE_RTES_BEFORE);
    }
    if (!IsA(node, RangeTblEntry))
        return walk_children(node, raise_cte_references, depth);

    RangeTblEntry *entry = castNode(RangeTblEntry, node);

    if (entry->rtekind == RTE_CTE && static_cast<int>(entry->ctelevelsup) == *depth)
        entry->ctelevelsup++;
    return false;
}

/* The other entries are left blank, or the plan of each input would hold a copy of all the rest. */
List *range_table_for(const PlannerInfo *root, int relid)
{
    RangeTblEntry *blank = makeNode(RangeTblEntry);
    Relids needed = bms_make_singleton(relid);
    List *entries = NIL;

    blank->rtekind = RTE_RESULT;
    blank->eref = makeAlias("*RESULT*", NIL);

    /* The arms of a UNION ALL, which are listed after their parents. */
    for (const AppendRelInfo *arm : each<AppendRelInfo>(root->append_rel_list))
        if (bms_is_member(static_cast<int>(arm->parent_relid), needed))
            needed = bms_add_member(needed, static_cast<int>(arm->child_relid));
    for (RangeTblEntry *entry : each<RangeTblEntry>(root->parse->rtable))
        entries = lappend(entries, bms_is_member(list_length(entries) + 1, needed) ? entry : blank);
    return entries;
}

Query *make_query(const PlannerInfo *root, FromExpr *from, List *targets)
{
    const Query *select = root->parse;
    Query *query = makeNode(Query);

    query->commandType = CMD_SELECT;
    query->hasSubLinks = select->hasSubLinks;
    query->hasRowSecurity = select->hasRowSecurity;
    share_range_table(query, select);
    if (list_length(from->fromlist) == 1 && IsA(linitial(from->fromlist), RangeTblRef))
        query->rtable = range_table_for(root, linitial_node(RangeTblRef, from->fromlist)->rtindex);
    query->jointree = from;
    for (const Expr *target : each<Expr>(targets))
        query->targetList = add_target(query->targetList, target);

    query = copy_node(query);
    IncrementVarSublevelsUp(as_node(query), 1, 1);

    int depth = -1;

    raise_cte_references(as_node(query), &depth);
    return query;
}

void wants_no_order(PlannerInfo *root, void * /* extra */)
{
    root->query_pathkeys = NIL;
}

} // namespace

ChildPlan *plan_child(PlannerInfo *root, FromExpr *from, List *targets, bool in_any_order)
{
    auto *own = make<PlannerInfo>(*root);

    own->parse = make_query(root, from, targets);
    own->query_level++;
    own->parent_root = root;
    own->plan_params = NIL;
    own->init_plans = NIL;
    own->hasHavingQual = false;
    own->append_rel_list = copy_node(root->append_rel_list);
    IncrementVarSublevelsUp(as_node(own->append_rel_list), 1, 1);
    own->processed_tlist = own->parse->targetList;
    own->tuple_fraction = 0;
    own->limit_tuples = -1;
    reset_join_domains(own);

    RelOptInfo *rel =
        keeping_self_joins([&] { return query_planner(own, wants_no_order, nullptr); });

    if (in_any_order && rel->partial_pathlist != NIL)
    {
        generate_useful_gather_paths(own, rel, false);
        set_cheapest(rel);
    }
    SS_identify_outer_params(own);

    ProjectionPath *path = create_projection_path(own, rel, rel->cheapest_total_path,
                                                  create_pathtarget(own, own->processed_tlist));
    return make<ChildPlan>(own, &path->path);
}

void register_child(PlannerInfo *root, ChildPlan *child)
{
    RangeTblEntry *entry = makeNode(RangeTblEntry);
    List *names = NIL;

    for (int i = 0; i < list_length(child->root->processed_tlist); i++)
        names = lappend(names, makeString(pstrdup("column")));
    entry->rtekind = RTE_SUBQUERY;
    entry->subquery = makeNode(Query);
    entry->subquery->commandType = CMD_SELECT;
    entry->eref = makeAlias("input", names);
    root->parse->rtable = lappend(root->parse->rtable, entry);
    child->relid = list_length(root->parse->rtable);
    if (root->simple_rte_array != nullptr)
    {
        expand_planner_arrays(root, std::max(1, child->relid + 1 - root->simple_rel_array_size));
        root->simple_rte_array[child->relid] = entry;
    }
}

/* The SubqueryScan leads setrefs.c to the child's own range table, and is then removed by it. */
Plan *create_child_plan(PlannerInfo *root, const ChildPlan *child)
{
    SubqueryScan *scan = makeNode(SubqueryScan);
    Plan *plan = &scan->scan.plan;

    build_simple_rel(root, child->relid, nullptr)->subroot = child->root;
    scan->scan.scanrelid = child->relid;
    scan->subplan = create_plan(child->root, child->path);
    plan->total_cost = child->path->total_cost;
    plan->plan_rows = child->path->rows;
    for (TargetEntry *target : each<TargetEntry>(scan->subplan->targetlist))
        plan->targetlist =
            add_target(plan->targetlist, makeVarFromTargetEntry(child->relid, target));
    return plan;
}

} // namespace joinsample
