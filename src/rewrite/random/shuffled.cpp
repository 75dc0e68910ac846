#include "rewrite/random/shuffled.h"

#include "report/reason.h"
#include "rewrite/matching/search.h"
#include "rewrite/random/bound.h"
#include "rewrite/random/wording.h"
#include "shuffle/planner/forecast.h"

namespace joinsample
{
namespace
{

/* Sorting reads every row, unless its key is the random value itself. */
bool is_sorted_again(const Reader &reader)
{
    if (reader.query == nullptr || reader.query->sortClause == NIL)
        return false;
    return exprType(
               get_sortgroupclause_expr(linitial_node(SortGroupClause, reader.query->sortClause),
                                        reader.query->targetList)) != FLOAT8OID;
}

} // namespace

Answer<Proposal> ShuffledShape::propose(const Select &select) const
{
    if (const Reason reason = obstacle_in_tables(select); reason != Reason::None)
        return reason;
    if (is_volatile(select.root, select.query->jointree))
        return Reason::Volatile;

    const Answer<ShuffleRequest> request = describe(select);

    if (request.value == nullptr)
        return request.reason;

    /* A row that cannot be locked, or no longer qualifies, is replaced by the next. */
    const Answer<Node> rows =
        select.query->rowMarks == NIL ? rows_wanted(select) : Answer<Node>(Reason::LocksRows);

    if (rows.value == nullptr && (rows.reason == Reason::SizeIsComputed ||
                                  request.value->ordering.kind != Ordering::Kind::Random))
        return rows.reason;
    request.value->rows = rows.value;
    request.value->likely_rows =
        rows.value != nullptr ? guess_number(select.root, rows.value) : guess_demand(select);
    return propose_shuffle(select, *request.value);
}

double ShuffledShape::skew(const OwnPlan &plan) const
{
    return skew_of_parameters(plan);
}

Reason obstacle_to_shuffle(const Query *select, const Reader &reader, const TargetEntry *key)
{
    const auto is_key_among = [&](List *clauses) {
        return get_sortgroupref_clause_noerr(key->ressortgroupref, clauses) != nullptr;
    };

    /* A cursor is usually read to its end. */
    if (select->limitCount == nullptr &&
        (!reader.may_stop_early || reader.kind == Reader::Kind::Statement ||
         is_sorted_again(reader)))
        return Reason::NoLimit;
    if (select->hasWindowFuncs)
        return Reason::HasWindow;
    if ((is_grouped(select) && select->groupClause == NIL) || select->groupingSets != NIL ||
        is_key_among(select->groupClause))
        return Reason::GroupsLackKey;

    /* The keys of a weighted order may well be tied. */
    if (select->distinctClause != NIL && (select->hasDistinctOn || !is_random_call(key->expr) ||
                                          !is_key_among(select->distinctClause)))
        return Reason::UnknownShape;
    return obstacle_beside(select, key);
}

} // namespace joinsample
