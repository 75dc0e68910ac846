#include "planner/outer_values.h"

#include "pg/nodes.h"

extern "C"
{
#include "optimizer/paramassign.h"
}

namespace joinsample
{
namespace
{

struct Search
{
    PlannerInfo *root;
    Index depth; /* of the query being walked, below the root's */
    List *found;
};

bool find_outer_values(Node *node, Search *search);

bool is_outer_value(const PlannerInfo *root, int param)
{
    for (root = root->parent_root; root != nullptr; root = root->parent_root)
        for (const PlannerParamItem *item : each<PlannerParamItem>(root->plan_params))
            if (item->paramId == param)
                return true;
    return false;
}

void add(Search *search, Param *param)
{
    for (const Param *known : each<Param>(search->found))
        if (known->paramid == param->paramid)
            return;
    search->found = lappend(search->found, copy_node(param));
}

void search_query(Query *query, Index depth, Search *search)
{
    const Index before = std::exchange(search->depth, depth);

    walk_query(query, find_outer_values, search, QTW_IGNORE_JOINALIASES);
    search->depth = before;
}

void search_subplan(const SubPlan *subplan, Search *search)
{
    auto *own = list_nth_node(PlannerInfo, search->root->glob->subroots, subplan->plan_id - 1);

    search_query(own->parse, own->query_level - search->root->query_level, search);
    find_outer_values(as_node(own->init_plans), search);
}

bool find_outer_values(Node *node, Search *search)
{
    if (node == nullptr)
        return false;

    if (IsA(node, Query))
        search_query(castNode(Query, node), search->depth + 1, search);
    else if (IsA(node, SubPlan))
        search_subplan(castNode(SubPlan, node), search);
    else if (IsA(node, Var) && castNode(Var, node)->varlevelsup > search->depth)
    {
        /* In a subquery that is not planned yet. This is the Param that it will get. */
        Var *var = copy_node(castNode(Var, node));

        var->varlevelsup -= search->depth;
        add(search, replace_outer_var(search->root, var));
    }
    else if (IsA(node, Param) && castNode(Param, node)->paramkind == PARAM_EXEC)
    {
        Param *param = castNode(Param, node);

        if (is_outer_value(search->root, param->paramid))
            add(search, param);
        for (const SubPlan *initplan : each<SubPlan>(search->root->init_plans))
            if (list_member_int(initplan->setParam, param->paramid))
                search_subplan(initplan, search);
    }
    return walk_children(node, find_outer_values, search);
}

} // namespace

List *outer_values_in(PlannerInfo *root, List *more)
{
    Search search = {root, 0, NIL};

    if (root->parent_root == nullptr)
        return NIL;

    Query *from = makeNode(Query);

    from->cteList = root->parse->cteList;
    from->rtable = root->parse->rtable;
    from->jointree = root->parse->jointree;
    search_query(from, 0, &search);
    find_outer_values(as_node(more), &search);
    return search.found;
}

} // namespace joinsample
