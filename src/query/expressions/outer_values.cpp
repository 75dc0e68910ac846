#include "query/expressions/outer_values.h"

#include "query/expressions/expressions.h"

extern "C"
{
#include "optimizer/paramassign.h"
#include "rewrite/rewriteManip.h"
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
    List *ctes; /* that have been searched */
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

    walk_query(query, find_outer_values, search, QTW_IGNORE_JOINALIASES | QTW_EXAMINE_RTES_BEFORE);
    search->depth = before;
}

/* A WITH query of the root, or of a query around it, passes on the values that it reads. */
void search_cte(const RangeTblEntry *entry, Search *search)
{
    if (entry->rtekind != RTE_CTE || entry->ctelevelsup < search->depth)
        return;

    PlannerInfo *const root = search->root;

    for (Index level = search->depth; level < entry->ctelevelsup; level++)
        search->root = search->root->parent_root;
    for (CommonTableExpr *cte : each<CommonTableExpr>(search->root->parse->cteList))
    {
        if (strcmp(cte->ctename, entry->ctename) != 0 || list_member_ptr(search->ctes, cte))
            continue;
        search->ctes = lappend(search->ctes, cte);
        search_query(castNode(Query, cte->ctequery), 1, search);
    }
    search->root = root;
}

/* How many queries further out the node is evaluated. */
Index levels_up(Node *node)
{
    switch (nodeTag(node))
    {
    case T_Var:
        return castNode(Var, node)->varlevelsup;
    case T_PlaceHolderVar:
        return castNode(PlaceHolderVar, node)->phlevelsup;
    case T_Aggref:
        return castNode(Aggref, node)->agglevelsup;
    case T_GroupingFunc:
        return castNode(GroupingFunc, node)->agglevelsup;
    default:
        return 0;
    }
}

/* For an outer value in a subquery that is not planned yet: a Param like the one it will get. */
Param *param_for(const Node *outer, const Search *search)
{
    Node *node = copy_node(outer);

    IncrementVarSublevelsUp(node, -static_cast<int>(search->depth), 0);
    if (IsA(node, Var))
        return replace_outer_var(search->root, castNode(Var, node));
    if (IsA(node, PlaceHolderVar))
        return replace_outer_placeholdervar(search->root, castNode(PlaceHolderVar, node));
    if (IsA(node, Aggref))
        return replace_outer_agg(search->root, castNode(Aggref, node));
    return replace_outer_grouping(search->root, castNode(GroupingFunc, node));
}

void search_subplan(const SubPlan *subplan, Search *search)
{
    auto *own = list_nth_node(PlannerInfo, search->root->glob->subroots, subplan->plan_id - 1);
    const Index depth = own->query_level - search->root->query_level;

    search_query(own->parse, depth, search);
    find_outer_values(as_node(own->init_plans), search);

    const Index before = std::exchange(search->depth, depth);

    find_outer_values(as_node(sampled_parts_of(own)), search);
    search->depth = before;
}

bool find_outer_values(Node *node, Search *search)
{
    if (node == nullptr)
        return false;

    if (IsA(node, RangeTblEntry))
    {
        search_cte(castNode(RangeTblEntry, node), search);
        return false;
    }
    if (levels_up(node) > search->depth)
    {
        add(search, param_for(node, search));
        return false;
    }

    if (IsA(node, Query))
        search_query(castNode(Query, node), search->depth + 1, search);
    else if (IsA(node, SubPlan))
        search_subplan(castNode(SubPlan, node), search);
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
    Search search = {root, 0, NIL, NIL};

    if (root->parent_root == nullptr)
        return NIL;

    Query *from = makeNode(Query);

    from->rtable = root->parse->rtable;
    from->jointree = root->parse->jointree;
    search_query(from, 0, &search);
    find_outer_values(as_node(more), &search);
    return search.found;
}

} // namespace joinsample
