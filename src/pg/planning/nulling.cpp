#include "pg/planning/nulling.h"

namespace joinsample
{
namespace
{

/* Whether the relation is in this item. If so, adds the outer joins that can make it NULL. */
bool find_nulling_joins(Node *item, int relid, Relids &joins)
{
    if (IsA(item, RangeTblRef))
        return castNode(RangeTblRef, item)->rtindex == relid;
    if (IsA(item, FromExpr))
    {
        for (Node *member : each<Node>(castNode(FromExpr, item)->fromlist))
            if (find_nulling_joins(member, relid, joins))
                return true;
        return false;
    }

    const JoinExpr *join = castNode(JoinExpr, item);
    const bool is_left = find_nulling_joins(join->larg, relid, joins);

    if (!is_left && !find_nulling_joins(join->rarg, relid, joins))
        return false;
    if (join->jointype == JOIN_FULL || join->jointype == (is_left ? JOIN_RIGHT : JOIN_LEFT))
        joins = bms_add_member(joins, join->rtindex);
    return true;
}

} // namespace

List *as_joined(const PlannerInfo *root, List *exprs)
{
    const auto joins_above = [&](int relid) {
        Relids joins = nullptr;

        find_nulling_joins(as_node(root->parse->jointree), relid, joins);
        return joins;
    };

    return replace_nodes(exprs, [&](Node *node) -> Node * {
        if (IsA(node, Var))
        {
            Var *var = copy_node(castNode(Var, node));

            return as_node(set_nulling_joins(var, joins_above(var->varno)));
        }
        if (!IsA(node, PlaceHolderVar))
            return nullptr;

        PlaceHolderVar *placeholder = copy_node(castNode(PlaceHolderVar, node));

        return as_node(
            set_nulling_joins(placeholder, joins_above(bms_singleton_member(placeholder->phrels))));
    });
}

} // namespace joinsample
