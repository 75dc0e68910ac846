/*
 * GROUP BY, as the planner describes it.
 */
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

constexpr char unusual_groups[] = "the groups are of an unusual kind";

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

const char *obstacle_in_keys(const PlannerInfo *root, const Summary &summary)
{
    List *seen = NIL;

    /* The select list could not tell such keys from values that a grouping set does not blank. */
    for (Node *key :
         each<Node>(root->parse->groupingSets != NIL ? grouped_keys(root, summary) : NIL))
    {
        if (!contain_var_clause(key) || list_member(seen, key))
            return unusual_groups;
        seen = lappend(seen, key);
    }
    return nullptr;
}

const char *describe_keys(PlannerInfo *root, Summary &summary)
{
    Query *query = root->parse;
    const auto add_key = [&](Expr *key, Index reference) {
        Expr *value = in_terms_of_columns(root, before_grouping(root, as_node(key)));

        summary.keys.add(make<Key>(wrap(value), static_cast<int>(reference), may_fail(value)));
    };

    for (SortGroupClause *clause : each<SortGroupClause>(query->groupClause))
    {
        Expr *key = as_expr(get_sortgroupclause_expr(clause, query->targetList));

        if (clause->eqop != equality_operator_of(key) || expression_returns_set(as_node(key)))
            return unusual_groups;
        if (is_volatile(root, key))
            return "a group's key is volatile";
        add_key(key, clause->tleSortGroupRef);
    }

    /* Columns that depend on a grouped primary key split no group, so they can be keys as well. */
    for (Expr *column : each<Expr>(read_beside_keys(
             list_make2(query->targetList, query->havingQual), grouped_keys(root, summary))))
    {
        if (IsA(column, Aggref) || IsA(column, GroupingFunc))
            continue;
        if (!OidIsValid(equality_operator_of(column)) || query->groupingSets != NIL)
            return unusual_groups;

        TargetEntry *junk = makeTargetEntry(
            copy_node(column), static_cast<AttrNumber>(list_length(query->targetList) + 1), nullptr,
            true);

        query->targetList = lappend(query->targetList, junk);
        add_key(column, assignSortGroupRef(junk, query->targetList));
    }

    for (const List *references : each<List>(grouping_sets_of(query, summary)))
    {
        KeyList *set = summary.sets.add(make<KeyList>());

        for (int key = 0; key < summary.keys.size(); key++)
            if (list_member_int(references, summary.keys[key]->reference))
                set->keys.add(make<int>(key));
    }
    return nullptr;
}

} // namespace joinsample::within
