#include "rewrite/pattern.h"

#include "query/expressions/expressions.h"

extern "C"
{
#include "access/htup_details.h"
#include "catalog/pg_aggregate.h"
#include "catalog/pg_type.h"
#include "optimizer/clauses.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

using Kind = Pattern::Kind;

bool is_call_of(const void *node, Oid function)
{
    return node != nullptr && IsA(node, FuncExpr) &&
           static_cast<const FuncExpr *>(node)->funcid == function;
}

/* The first result of `find` on the AND terms of a condition that is not yet preprocessed. */
template <class Find>
Node *find_in_terms(Node *condition, Find find)
{
    if (!is_andclause(condition))
        return condition != nullptr ? find(condition) : nullptr;
    check_stack_depth();
    for (Node *term : each<Node>(castNode(BoolExpr, condition)->args))
        if (Node *found = find_in_terms(term, find))
            return found;
    return nullptr;
}

/* With USING, a key can have an operator under which other values are tied. */
bool has_own_equality(const Query *select, SortGroupClause *key)
{
    const Oid type = exprType(get_sortgroupclause_expr(key, select->targetList));

    return key->hashable && key->eqop == lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
}

/* The entry of the select list behind a sort key, if that is a random value which nobody sees. */
const TargetEntry *random_key(const Query *select, List *keys, int position)
{
    if (position >= list_length(keys))
        return nullptr;

    SortGroupClause *key = list_nth_node(SortGroupClause, keys, position);
    const TargetEntry *entry = get_sortgroupclause_tle(key, select->targetList);

    return entry->resjunk &&
                   (is_call_of(entry->expr, F_RANDOM) ||
                    is_call_of(entry->expr, F_GEN_RANDOM_UUID)) &&
                   has_own_equality(select, key)
               ? entry
               : nullptr;
}

bool is_among(const SortGroupClause *key, List *keys)
{
    return get_sortgroupref_clause_noerr(key->tleSortGroupRef, keys) != nullptr;
}

/* Checks what the patterns that sort have in common. */
const Pattern *sorting_pattern(const Query *select, Kind kind, const TargetEntry *key, List *strata,
                               Node *rank = nullptr)
{
    if (key == nullptr)
        return nullptr;
    for (const TargetEntry *entry : each<TargetEntry>(select->targetList))
        if (entry != key && contain_volatile_functions(as_node(entry->expr)))
            return nullptr;
    for (SortGroupClause *stratum : each<SortGroupClause>(strata))
        if (stratum->tleSortGroupRef == key->ressortgroupref || !has_own_equality(select, stratum))
            return nullptr;
    return make<Pattern>(kind, castNode(FuncExpr, key->expr), strata, rank);
}

const Pattern *find_limit(const Query *select)
{
    if (select->limitCount == nullptr || select->limitOption == LIMIT_OPTION_WITH_TIES)
        return nullptr;
    return sorting_pattern(select, Kind::Limit, random_key(select, select->sortClause, 0), NIL);
}

const Pattern *find_coin(const Query *select)
{
    const Node *random =
        find_in_terms(select->jointree->quals, [](Node *term) { return read_coin(term).value; });

    return random != nullptr ? make<Pattern>(Kind::Coin, castNode(FuncExpr, as_node(random)))
                             : nullptr;
}

const Pattern *find_distinct_on(const Query *select)
{
    List *strata = select->distinctClause;
    const TargetEntry *key = random_key(select, select->sortClause, list_length(strata));

    for (int i = 0; key != nullptr && i < list_length(strata); i++)
        if (!is_among(list_nth_node(SortGroupClause, select->sortClause, i), strata))
            return nullptr;
    return sorting_pattern(select, Kind::DistinctOn, key, strata);
}

/* The k of a term `column <= k` in a condition of the reader. */
Node *bound_in(Node *condition, const Reader &reader, AttrNumber column)
{
    return find_in_terms(condition, [&](Node *term) -> Node * {
        for (const int side : {0, 1})
        {
            const UpperBound bound = read_upper_bound(term, INT8OID, side);

            if (bound.value == nullptr || !IsA(bound.value, Var) || !is_plain_number(bound.limit))
                continue;

            const Var *var = castNode(Var, bound.value);

            if (var->varno == reader.relid && var->varattno == column && var->varlevelsup == 0)
                return bound.limit;
        }
        return nullptr;
    });
}

/* Whether the rows of a relation that fail a join's ON are lost. */
bool discards_rows_of(const JoinExpr *join, int relid)
{
    const Node *side = join->jointype == JOIN_LEFT    ? join->rarg
                       : join->jointype == JOIN_RIGHT ? join->larg
                                                      : nullptr;

    return join->jointype == JOIN_INNER || any_node(side, [&](Node *node) {
               return IsA(node, RangeTblRef) && castNode(RangeTblRef, node)->rtindex == relid;
           });
}

/* The highest value of a column that gets past the reader's FROM and WHERE, or null. */
Node *highest_read(const Reader &reader, AttrNumber column)
{
    const Query *query = reader.query;
    Node *highest = nullptr;

    /* MERGE has not chosen its kind of join yet. A volatile function may see any row. */
    if (query == nullptr || query->commandType == CMD_MERGE ||
        contain_volatile_functions(as_node(query->jointree)))
        return nullptr;
    for (const RangeTblEntry *entry : each<RangeTblEntry>(query->rtable))
        if (entry->lateral && entry != list_nth(query->rtable, reader.relid - 1) &&
            contain_volatile_functions(as_node(list_make2(entry->subquery, arguments_of(entry)))))
            return nullptr;

    any_node(query->jointree, [&](Node *node) {
        if (IsA(node, FromExpr))
            highest = bound_in(castNode(FromExpr, node)->quals, reader, column);
        else if (IsA(node, JoinExpr) && discards_rows_of(castNode(JoinExpr, node), reader.relid))
            highest = bound_in(castNode(JoinExpr, node)->quals, reader, column);
        return highest != nullptr;
    });
    return highest;
}

/* The column that holds row_number(), if that is the only window function. */
const TargetEntry *sole_row_number(const Query *select)
{
    const TargetEntry *found = nullptr;

    for (const TargetEntry *entry : each<TargetEntry>(select->targetList))
    {
        if (!contain_window_function(as_node(entry->expr)))
            continue;
        if (found != nullptr || !IsA(entry->expr, WindowFunc) ||
            castNode(WindowFunc, entry->expr)->winfnoid != F_ROW_NUMBER)
            return nullptr;
        found = entry;
    }
    return found;
}

const Pattern *find_row_number(const Query *select, const Reader &reader)
{
    if (list_length(select->windowClause) != 1 || select->limitCount != nullptr ||
        select->limitOffset != nullptr)
        return nullptr;

    const WindowClause *window = linitial_node(WindowClause, select->windowClause);
    const TargetEntry *key = random_key(select, window->orderClause, 0);
    const TargetEntry *number = key != nullptr ? sole_row_number(select) : nullptr;

    /* The SELECT's own ORDER BY random() would read the same value, which favours large strata. */
    if (number == nullptr ||
        is_among(linitial_node(SortGroupClause, window->orderClause), select->sortClause) ||
        (window->partitionClause != NIL && reader.may_stop_early))
        return nullptr;

    Node *rank = highest_read(reader, number->resno);

    return rank != nullptr
               ? sorting_pattern(select, Kind::RowNumber, key, window->partitionClause, rank)
               : nullptr;
}

/* Such as min and max, which can stop at the first row of an index. */
bool has_sort_operator(const Aggref *call)
{
    return OidIsValid(
        GetSysCacheOid1(AGGFNOID, Anum_pg_aggregate_aggsortop, ObjectIdGetDatum(call->aggfnoid)));
}

} // namespace

const char *Pattern::text() const
{
    const char *function = get_func_name(random->funcid);

    switch (kind)
    {
    case Kind::Limit:
        return psprintf("ORDER BY %s() LIMIT", function);
    case Kind::Coin:
        return psprintf("WHERE %s()", function);
    case Kind::DistinctOn:
        return psprintf("DISTINCT ON ... ORDER BY %s()", function);
    default:
        return psprintf("row_number() OVER (ORDER BY %s())", function);
    }
}

const Pattern *find_pattern(const Query *select, const Reader &reader)
{
    if (select->commandType != CMD_SELECT || select->setOperations != nullptr ||
        select->groupClause != NIL || select->groupingSets != NIL ||
        select->havingQual != nullptr || select->hasTargetSRFs || select->rowMarks != NIL)
        return nullptr;

    if (select->hasWindowFuncs)
        return select->hasAggs || select->distinctClause != NIL ? nullptr
                                                                : find_row_number(select, reader);
    if (select->distinctClause != NIL)
        return select->hasAggs || !select->hasDistinctOn || may_stop_early(select, reader)
                   ? nullptr
                   : find_distinct_on(select);
    if (const Pattern *coin = find_coin(select))
        return may_stop_early(select, reader) ? nullptr : coin;
    return select->hasAggs ? nullptr : find_limit(select);
}

bool may_stop_early(const Query *query, const Reader &reader)
{
    if (query->hasAggs && query->groupClause == NIL && query->groupingSets == NIL)
        return !any_node(query->targetList, [](Node *node) {
            return IsA(node, Aggref) && !has_sort_operator(castNode(Aggref, node));
        });
    return (reader.may_stop_early || query->limitCount != nullptr) &&
           random_key(query, query->sortClause, 0) == nullptr;
}

UpperBound read_coin(Node *condition)
{
    if (!is_opclause(condition))
        return {};

    const auto *comparison = castNode(OpExpr, condition);
    const int side = is_call_of(linitial(comparison->args), F_RANDOM) ? 0 : 1;

    if (side == 1 && !is_call_of(llast(comparison->args), F_RANDOM))
        return {};

    const UpperBound bound = read_upper_bound(condition, FLOAT8OID, side);

    return bound.is_equality ? UpperBound() : bound;
}

} // namespace joinsample
