#include "query/select.h"

extern "C"
{
#include "parser/parsetree.h"
}

namespace joinsample
{
namespace
{

void add_tables(const Query *query, Node *item, Table like, ListOf<const Table> &tables)
{
    check_stack_depth();
    if (IsA(item, RangeTblRef))
    {
        like.relid = castNode(RangeTblRef, item)->rtindex;
        like.entry = rt_fetch(like.relid, query->rtable);
        tables.add(make<Table>(like));
    }
    else if (IsA(item, FromExpr))
        for (Node *member : each<Node>(castNode(FromExpr, item)->fromlist))
            add_tables(query, member, like, tables);
    else
    {
        const JoinExpr *join = castNode(JoinExpr, item);
        const JoinType type = join->jointype;
        Table left = like;
        Table right = like;

        left.is_nullable |= type == JOIN_FULL || type == JOIN_RIGHT;
        right.is_nullable |= type == JOIN_FULL || type == JOIN_LEFT;
        right.contributes &= type != JOIN_SEMI && type != JOIN_ANTI;
        add_tables(query, join->larg, left, tables);
        add_tables(query, join->rarg, right, tables);
    }
}

} // namespace

RelOptInfo *OwnPlan::relation(int relid) const
{
    RelOptInfo *rel = relid < root->simple_rel_array_size ? root->simple_rel_array[relid] : nullptr;

    return rel != nullptr && rel->reloptkind == RELOPT_BASEREL ? rel : nullptr;
}

Select::Select(PlannerInfo *root, const Reader &reader, const OwnPlan &own_plan)
    : root(root), query(root->parse), reader(reader), own_plan(own_plan), tables(tables_in(query))
{
}

ListOf<const Table> tables_in(const Query *query)
{
    ListOf<const Table> tables;

    add_tables(query, as_node(query->jointree), {0, nullptr, false, true}, tables);
    return tables;
}

List *contributing_relids(const Query *query)
{
    List *relids = NIL;

    for (const Table *table : tables_in(query))
        if (table->contributes)
            relids = lappend_int(relids, table->relid);
    return relids;
}

} // namespace joinsample
