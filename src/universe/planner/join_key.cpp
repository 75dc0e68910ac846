#include "universe/planner/join_key.h"

#include "keys/key_hasher.h"

extern "C"
{
#include "access/sysattr.h"
#include "lib/stringinfo.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "rewrite/rewriteManip.h"
#include "utils/builtins.h"
#include "utils/ruleutils.h"
}

namespace joinsample
{
namespace
{

/* The columns of tables that an expression stands for. */
List *unmerged(Expr *expr)
{
    List *columns = NIL;

    for (Expr *column : each<Expr>(merged_columns(expr)))
        columns = list_concat(columns, unmerged(column));
    return columns != NIL ? columns : list_make1(expr);
}

int first_attribute(const void *expr)
{
    Bitmapset *attributes = nullptr;

    pull_varattnos(as_node(expr), only_relid(expr), &attributes);
    return bms_next_member(attributes, -1);
}

/* Expressions on one column keep the order in which they were written. */
List *insert_in_table_order(List *key, Expr *column)
{
    int place = 0;

    if (list_member(key, column))
        return key;
    while (place < list_length(key) &&
           first_attribute(list_nth(key, place)) <= first_attribute(column))
        place++;
    return list_insert_nth(key, place, column);
}

/* The different keys on which a table is joined to the others. */
List *keys_of(PlannerInfo *root, int relid)
{
    const int relids = list_length(root->parse->rtable) + 1;
    auto *by_partner = make_array<List *>(relids);
    List *keys = NIL;

    for (const KeyEquality *equality : all_key_equalities(root))
        for (const int side : {0, 1})
        {
            const int partner = bms_next_member(relids_of(equality->side[1 - side]), -1);

            for (Expr *column : each<Expr>(unmerged(equality->side[side])))
                if (only_relid(column) == relid)
                    by_partner[partner] = insert_in_table_order(by_partner[partner], column);
        }
    for (int partner = 1; partner < relids; partner++)
        if (by_partner[partner] != NIL)
            keys = list_append_unique(keys, by_partner[partner]);
    return keys;
}

[[noreturn]] void refuse_ambiguous(PlannerInfo *root, const SampledClause &clause, List *keys)
{
    const RangeTblEntry *entry = rt_fetch(clause.relid, root->parse->rtable);
    List *context = deparse_context_for(entry->eref->aliasname, entry->relid);
    StringInfo choices = makeStringInfo();

    for (const List *key : each<List>(keys))
    {
        Node *columns = as_node(copy_node(key));

        ChangeVarNodes(columns, clause.relid, 1, 0);
        appendStringInfo(choices, "%skeyed_by(%s)", choices->len > 0 ? " or " : "",
                         deparse_expression(columns, context, true, false));
    }
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
             errmsg("the key of %s is ambiguous", clause.method->name),
             errdetail("Table \"%s\" is joined on more than one key.", entry->eref->aliasname),
             errhint("Add %s to WHERE.", choices->data)));
    pg_unreachable();
}

List *named_key(List *arguments)
{
    List *key = NIL;

    for (const Expr *argument : each<Expr>(arguments))
    {
        if (!can_be_key(argument) || bms_is_empty(relids_of(argument)))
            ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                            errmsg("an argument of keyed_by cannot serve as a key"),
                            errhint("Give columns of one table, or expressions on them without "
                                    "subqueries or volatile functions.")));

        /* Refuses a type that cannot be hashed. */
        make<KeyHasher>(exprType(as_node(argument)), exprCollation(as_node(argument)));
        key = lappend(key, as_key(argument));
    }
    return key;
}

void add_equalities(Node *item, KeyEqualities &equalities)
{
    if (IsA(item, FromExpr))
    {
        for (Node *member : each<Node>(castNode(FromExpr, item)->fromlist))
            add_equalities(member, equalities);
        equalities.add_all(key_equalities_in(castNode(FromExpr, item)->quals));
    }
    else if (IsA(item, JoinExpr))
    {
        add_equalities(castNode(JoinExpr, item)->larg, equalities);
        add_equalities(castNode(JoinExpr, item)->rarg, equalities);
        equalities.add_all(key_equalities_in(castNode(JoinExpr, item)->quals));
    }
}

} // namespace

KeyEqualities all_key_equalities(PlannerInfo *root)
{
    KeyEqualities equalities;

    add_equalities(as_node(root->parse->jointree), equalities);
    return equalities;
}

List *find_join_key(PlannerInfo *root, const SampledClause &clause)
{
    if (clause.markers.key != NIL)
        return named_key(clause.markers.key);

    List *keys = keys_of(root, clause.relid);

    if (list_length(keys) > 1)
        refuse_ambiguous(root, clause, keys);
    return keys != NIL ? linitial_node(List, keys) : NIL;
}

void refuse_missing_key(PlannerInfo *root, const SampledClause &clause)
{
    ereport(ERROR,
            (errcode(ERRCODE_FEATURE_NOT_SUPPORTED), errmsg("%s needs a key", clause.method->name),
             errdetail("\"%s\" is not joined to another table by an equality that can be hashed.",
                       rt_fetch(clause.relid, root->parse->rtable)->eref->aliasname),
             errhint("Name the key's columns, as in WHERE keyed_by(customer_id), or use "
                     "join_bernoulli, which needs none.")));
    pg_unreachable();
}

} // namespace joinsample
