#include "within/planner/group_keys.h"

#include "pg/planning/may_fail.h"

extern "C"
{
#include "access/transam.h"
#include "optimizer/tlist.h"
#include "parser/parse_agg.h"
#include "parser/parse_clause.h"
#include "utils/typcache.h"
}

namespace joinsample::within
{
namespace
{

Oid equality_operator_of(const Expr *key)
{
    return lookup_type_cache(exprType(as_node(key)), TYPECACHE_EQ_OPR)->eq_opr;
}

/* Lists of sort-group references. Some releases have expanded the sets by now. */
List *grouping_sets_of(const Query *query, const Summary &summary)
{
    List *all = NIL;

    if (query->groupingSets != NIL)
        return linitial(query->groupingSets) != nullptr &&
                       IsA(linitial(query->groupingSets), GroupingSet)
                   ? expand_grouping_sets(copy_node(query->groupingSets), query->groupDistinct, -1)
                   : query->groupingSets;
    for (const Key *key : summary.keys)
        all = lappend_int(all, key->reference);
    return list_make1(all);
}

struct Beside
{
    List *keys;
    List *found;
};

bool find_beside_keys(Node *node, Beside *beside)
{
    if (node == nullptr || list_member(beside->keys, node))
        return false;
    if (!IsA(node, Aggref) && !IsA(node, GroupingFunc) && !IsA(node, Var) &&
        !IsA(node, PlaceHolderVar))
        return walk_children(node, find_beside_keys, beside);
    beside->found = list_append_unique(beside->found, node);
    return false;
}

void add_key(PlannerInfo *root, Summary &summary, Expr *key, Index reference)
{
    Expr *value = in_terms_of_columns(root, before_grouping(root, as_node(key)));

    summary.keys.add(make<Key>(wrap(value), static_cast<int>(reference), may_fail(value)));
}

/*
 * They may depend on a grouped primary key. Or the planner has simplified a second mention of a
 * key, and then any row of the group gives the right result.
 */
List *columns_beside_keys(const PlannerInfo *root, const Summary &summary)
{
    const Query *query = root->parse;
    List *columns = NIL;

    for (Expr *column : each<Expr>(read_beside_keys(
             list_make2(query->targetList, query->havingQual), grouped_keys(root, summary))))
        if (!IsA(column, Aggref) && !IsA(column, GroupingFunc))
            columns = lappend(columns, column);
    return columns;
}

} // namespace

List *read_beside_keys(const void *tree, List *keys)
{
    Beside beside = {keys, NIL};

    find_beside_keys(as_node(tree), &beside);
    return beside.found;
}

List *grouped_keys(const PlannerInfo *root, const Summary &summary)
{
    List *keys = NIL;

    for (const Key *key : summary.keys)
        keys = lappend(keys, get_sortgroupref_tle(key->reference, root->parse->targetList)->expr);
    return keys;
}

Reason obstacle_in_keys(const PlannerInfo *root, const Summary &summary)
{
    List *seen = NIL;

    /* The select list could not tell such keys from values that a grouping set does not blank. */
    for (Node *key :
         each<Node>(root->parse->groupingSets != NIL ? grouped_keys(root, summary) : NIL))
    {
        if (!contain_var_clause(key) || list_member(seen, key))
            return Reason::UnusualGroups;
        seen = lappend(seen, key);
    }
    return Reason::None;
}

bool can_be_hashed(const Expr *value)
{
    return OidIsValid(lookup_type_cache(exprType(as_node(value)), TYPECACHE_HASH_PROC)->hash_proc);
}

void add_carried_keys(PlannerInfo *root, Summary &summary)
{
    Query *query = root->parse;

    for (Expr *column : each<Expr>(columns_beside_keys(root, summary)))
    {
        TargetEntry *junk = makeTargetEntry(
            copy_node(column), static_cast<AttrNumber>(list_length(query->targetList) + 1), nullptr,
            true);

        query->targetList = lappend(query->targetList, junk);
        summary.carried.keys.add(make<int>(summary.keys.size()));
        add_key(root, summary, column, assignSortGroupRef(junk, query->targetList));
    }
}

Reason describe_keys(PlannerInfo *root, Summary &summary)
{
    const Query *query = root->parse;

    for (SortGroupClause *clause : each<SortGroupClause>(query->groupClause))
    {
        Expr *key = as_expr(get_sortgroupclause_expr(clause, query->targetList));

        if (clause->eqop != equality_operator_of(key) || !can_be_hashed(key) ||
            expression_returns_set(as_node(key)))
            return Reason::UnusualGroups;
        if (is_volatile(root, key))
            return Reason::VolatileKey;
        add_key(root, summary, key, clause->tleSortGroupRef);
    }
    if (const List *columns = columns_beside_keys(root, summary);
        columns != NIL &&
        (query->groupingSets != NIL || summary.keys.empty() || is_volatile(root, columns)))
        return Reason::UnusualGroups;

    for (const List *references : each<List>(grouping_sets_of(query, summary)))
    {
        KeyList *set = summary.sets.add(make<KeyList>());

        for (int key = 0; key < summary.keys.size(); key++)
            if (list_member_int(references, summary.keys[key]->reference))
                set->keys.add(make<int>(key));
    }
    return Reason::None;
}

} // namespace joinsample::within
