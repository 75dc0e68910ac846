#include "stored/advice/equal_columns.h"

#include "clause/key_equality.h"
#include "pg/each_number.h"

namespace joinsample
{

bool as_column(const void *expression, QueryColumn &column)
{
    Expr *bare = strip_relabel(as_expr(expression));

    if (!IsA(bare, Var))
        return false;

    const Var *var = castNode(Var, bare);

    column = {var->varno, var->varattno};
    return var->varlevelsup == 0 && var->varattno > 0;
}

bool EqualColumns::is_equality(const Node *condition, QueryColumn &left, QueryColumn &right)
{
    const KeyEquality *equality = as_key_equality(as_node(condition));

    return equality != nullptr && IsA(equality->side[0], Var) && IsA(equality->side[1], Var) &&
           as_column(equality->side[0], left) && as_column(equality->side[1], right);
}

EqualColumns::Member *EqualColumns::find(QueryColumn column) const
{
    for (Member *member : members_)
        if (member->column == column)
            return member;
    return nullptr;
}

EqualColumns::Member *EqualColumns::find_or_add(QueryColumn column)
{
    Member *member = find(column);

    return member != nullptr ? member : members_.add(make<Member>(column, members_.size()));
}

void EqualColumns::add(const Node *condition)
{
    QueryColumn left = {};
    QueryColumn right = {};

    if (!is_equality(condition, left, right))
        return;

    const int to = find_or_add(left)->group;
    const int from = find_or_add(right)->group;

    for (Member *member : members_)
        if (member->group == from)
            member->group = to;
}

bool EqualColumns::are_equal(QueryColumn left, QueryColumn right) const
{
    const Member *first = find(left);
    const Member *second = find(right);

    return left == right ||
           (first != nullptr && second != nullptr && first->group == second->group);
}

List *EqualColumns::joined_columns(int relid) const
{
    List *columns = NIL;

    for (const Member *member : members_)
        if (member->column.relid == relid)
            columns = lappend_int(columns, member->column.number);
    list_sort(columns, list_int_cmp);
    return columns;
}

List *EqualColumns::partners(QueryColumn column, int relid) const
{
    List *columns = column.relid == relid ? list_make1_int(column.number) : NIL;

    for (int number : each_int(joined_columns(relid)))
        if (are_equal(column, {relid, number}))
            columns = list_append_unique_int(columns, number);
    return columns;
}

} // namespace joinsample
