#include "query/expressions/restrictions.h"

#include "pg/planning/nulling.h"

extern "C"
{
#include "access/stratnum.h"
#include "catalog/pg_proc.h"
#include "optimizer/clauses.h"
}

namespace joinsample
{
namespace
{

List *conditions_in(Node *quals)
{
    return list_copy(castNode(List, quals));
}

/* The conditions within an item that each of its rows has passed. */
List *certain_in(Node *item)
{
    List *conditions = NIL;

    if (IsA(item, FromExpr))
    {
        conditions = conditions_in(castNode(FromExpr, item)->quals);
        for (Node *member : each<Node>(castNode(FromExpr, item)->fromlist))
            conditions = list_concat(conditions, certain_in(member));
    }
    else if (IsA(item, JoinExpr) && castNode(JoinExpr, item)->jointype != JOIN_FULL)
    {
        const JoinExpr *join = castNode(JoinExpr, item);

        conditions = certain_in(join->jointype == JOIN_RIGHT ? join->rarg : join->larg);
        if (join->jointype == JOIN_INNER)
            conditions = list_concat(list_concat(conditions, certain_in(join->rarg)),
                                     conditions_in(join->quals));
    }
    return conditions;
}

struct Scope
{
    List *own;   /* conditions that no outer join separates from the table */
    List *above; /* of which only equalities carry over, through the ON of that join */
};

Scope scope_of(int relid, Node *item, Scope scope)
{
    const auto has_table = [&](Node *side) { return bms_is_member(relid, relids_in(side)); };

    check_stack_depth();
    if (IsA(item, FromExpr))
        for (Node *member : each<Node>(castNode(FromExpr, item)->fromlist))
            if (has_table(member))
                return scope_of(relid, member, scope);
    if (!IsA(item, JoinExpr))
        return scope;

    const JoinExpr *join = castNode(JoinExpr, item);
    const bool is_left = has_table(join->larg);
    Node *side = is_left ? join->larg : join->rarg;

    if (join->jointype == JOIN_FULL)
        scope = {certain_in(side), NIL};
    else if (join->jointype != JOIN_INNER && is_left == (join->jointype == JOIN_RIGHT))
        scope = {list_concat(conditions_in(join->quals), certain_in(side)),
                 list_concat(scope.above, scope.own)};
    return scope_of(relid, side, scope);
}

bool is_column(Expr *operand)
{
    return IsA(strip_relabel(operand), Var);
}

bool is_fixed(Expr *operand)
{
    return bms_is_empty(relids_of(operand)) && !contain_volatile_functions(as_node(operand)) &&
           !contain_subplans(as_node(operand));
}

/* A transitive equality, read from one side to the other. */
struct Link
{
    Expr *side[2];
    Oid type[2];
    List *families;
    Oid collation;
};

ListOf<Link> links_in(List *conditions)
{
    ListOf<Link> links;

    for (Expr *condition : each<Expr>(conditions))
    {
        if (!is_binary_opclause(condition))
            continue;

        const OpExpr *op = castNode(OpExpr, as_scanned(condition));
        Link link = {{as_expr(linitial(op->args)), as_expr(lsecond(op->args))},
                     {},
                     get_mergejoin_opfamilies(op->opno),
                     op->inputcollid};

        if (link.families == NIL || op_volatile(op->opno) != PROVOLATILE_IMMUTABLE ||
            !op_strict(op->opno))
            continue;
        op_input_types(op->opno, &link.type[0], &link.type[1]);
        links.add(make<Link>(link));
        std::swap(link.side[0], link.side[1]);
        std::swap(link.type[0], link.type[1]);
        links.add(make<Link>(link));
    }
    return links;
}

/* What follows for the table from the equality of a column with a fixed value. */
List *implied_by(const Link &fixed, ListOf<Link> links, int relid)
{
    const Oid family = linitial_oid(fixed.families);
    List *columns = list_make1(fixed.side[0]);
    List *implied = NIL;

    for (int i = 0; i < list_length(columns); i++)
        for (const Link *link : links)
        {
            if (!equal(link->side[0], list_nth(columns, i)) || !is_column(link->side[1]) ||
                list_member(columns, link->side[1]) || link->collation != fixed.collation ||
                !list_member_oid(link->families, family))
                continue;

            const Oid op =
                get_opfamily_member(family, link->type[1], fixed.type[1], BTEqualStrategyNumber);

            columns = lappend(columns, link->side[1]);
            if (bms_is_member(relid, relids_of(link->side[1])) && OidIsValid(op) &&
                op_volatile(op) == PROVOLATILE_IMMUTABLE)
            {
                implied =
                    lappend(implied, make_opclause(op, BOOLOID, false, link->side[1], fixed.side[1],
                                                   InvalidOid, fixed.collation));
                set_opfuncid(llast_node(OpExpr, implied));
            }
        }
    return implied;
}

} // namespace

Restrictions restrictions_on(PlannerInfo *root, int relid)
{
    Node *top = as_node(root->parse->jointree);
    const Scope scope = scope_of(relid, top, {certain_in(top), NIL});
    const ListOf<Link> links = links_in(list_concat_copy(scope.own, scope.above));
    const Relids self = bms_make_singleton(relid);
    Restrictions found;

    for (Expr *condition : each<Expr>(scope.own))
        if (bms_equal(relids_of(condition), self))
            found.written = lappend(found.written, as_scanned(condition));
    for (const Link *link : links)
        if (is_column(link->side[0]) && is_fixed(link->side[1]))
            found.implied = list_concat_unique(found.implied, implied_by(*link, links, relid));
    found.implied = list_difference(found.implied, found.written);
    return found;
}

} // namespace joinsample
