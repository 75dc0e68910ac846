#include "rewrite/random/wording.h"

#include "query/tables/table_trust.h"
#include "report/reason.h"
#include "rewrite/matching/search.h"

extern "C"
{
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

/* With USING, a key can have an operator under which other values are tied. */
bool has_own_order(const Query *select, SortGroupClause *key)
{
    const TypeCacheEntry *type =
        lookup_type_cache(exprType(get_sortgroupclause_expr(key, select->targetList)),
                          TYPECACHE_EQ_OPR | TYPECACHE_LT_OPR | TYPECACHE_GT_OPR);

    return key->eqop == type->eq_opr &&
           (key->sortop == type->lt_opr || key->sortop == type->gt_opr);
}

} // namespace

bool is_call_of(const void *node, Oid function)
{
    return node != nullptr && IsA(node, FuncExpr) &&
           static_cast<const FuncExpr *>(node)->funcid == function;
}

const TargetEntry *sort_key(const Query *select, List *keys, int position)
{
    if (position >= list_length(keys))
        return nullptr;

    SortGroupClause *key = list_nth_node(SortGroupClause, keys, position);

    return has_own_order(select, key) ? get_sortgroupclause_tle(key, select->targetList) : nullptr;
}

const TargetEntry *random_key(const Query *select, List *keys, int position)
{
    const TargetEntry *entry = sort_key(select, keys, position);

    return entry != nullptr && is_random_call(entry->expr) ? entry : nullptr;
}

bool is_among(const SortGroupClause *key, List *keys)
{
    return get_sortgroupref_clause_noerr(key->tleSortGroupRef, keys) != nullptr;
}

bool is_descending(const SortGroupClause *key)
{
    bool reversed = false;

    get_equality_op_for_ordering_op(key->sortop, &reversed);
    return reversed;
}

bool is_grouped(const Query *select)
{
    return select->hasAggs || select->groupClause != NIL || select->groupingSets != NIL ||
           select->havingQual != nullptr;
}

Reason obstacle_beside(const Query *select, const TargetEntry *key)
{
    if (select->hasTargetSRFs)
        return Reason::ReturnsSets;
    if (select->limitOption == LIMIT_OPTION_WITH_TIES)
        return Reason::WithTies;
    for (const TargetEntry *entry : each<TargetEntry>(select->targetList))
        if (entry != key && contain_volatile_functions(as_node(entry->expr)))
            return Reason::Volatile;
    return contain_volatile_functions(select->havingQual) ? Reason::Volatile : Reason::None;
}

Reason obstacle_to_sample(const Query *select, const TargetEntry *key, List *strata)
{
    for (int i = 0; i < list_length(strata); i++)
        if (const TargetEntry *stratum = sort_key(select, strata, i);
            stratum == nullptr || stratum == key ||
            !list_nth_node(SortGroupClause, strata, i)->hashable)
            return Reason::UnknownShape;
    if (!key->resjunk)
        return Reason::ValueIsShown;
    return select->rowMarks != NIL ? Reason::LocksRows : obstacle_beside(select, key);
}

Reason obstacle_in_tables(const Select &select)
{
    Reason reason = Reason::NoTable;

    for (const Table *table : select.tables)
    {
        if (is_volatile_item(select.root, table->entry))
            return Reason::Volatile;
        if (table->entry->rtekind != RTE_RELATION)
            continue;
        if (!is_heap_table(select.root, table->relid))
            return Reason::NotPlainTable;
        reason = Reason::None;
    }
    return reason;
}

bool is_limited(const Query *select, const Reader &reader)
{
    return select->limitCount != nullptr || reader.may_stop_early;
}

} // namespace joinsample
