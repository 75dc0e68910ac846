/*
 * WHERE random() < p. On each row of the join, that is what join_bernoulli does.
 */
#include "rewrite/random/shapes.h"

#include "report/reason.h"
#include "rewrite/matching/search.h"
#include "rewrite/random/bound.h"
#include "rewrite/random/sample.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

/* Reads `random() < p` or `random() <= p`. */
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

/*
 * Removes a term `random() < p` that is tested once for each row of the whole join, and returns it.
 * Pulling up has left such terms in nested FromExprs, and below the joins made from sublinks.
 */
Node *take_coin(Node *item)
{
    if (IsA(item, JoinExpr) && (castNode(JoinExpr, item)->jointype == JOIN_SEMI ||
                                castNode(JoinExpr, item)->jointype == JOIN_ANTI))
        return take_coin(castNode(JoinExpr, item)->larg);
    if (!IsA(item, FromExpr))
        return nullptr;

    FromExpr *from = castNode(FromExpr, item);

    for (Node *term : each<Node>(castNode(List, from->quals)))
        if (read_coin(term).value != nullptr)
        {
            from->quals = as_node(list_delete_ptr(castNode(List, from->quals), term));
            return term;
        }
    return list_length(from->fromlist) == 1 ? take_coin(as_node(linitial(from->fromlist)))
                                            : nullptr;
}

/* Whether the query's own LIMIT is so far away that it is unlikely to end the join. */
bool has_distant_limit(const Select &select, Node *percent)
{
    /* The planner takes any coin to keep this share. */
    constexpr double assumed_share = 1.0 / 3;
    const double heads =
        select.own_plan.join_rows / assumed_share * guess_number(select.root, percent) / 100;

    return select.query->limitCount != nullptr && IsA(select.query->limitCount, Const) &&
           guess_number(select.root, rows_for_limit(select.query->limitCount, nullptr)) >=
               2 * heads;
}

class Coin final : public Shape
{
public:
    explicit Coin(bool may_stop_early) : may_stop_early_(may_stop_early) {}

    Answer<Proposal> propose(const Select &select) const override
    {
        FromExpr *rest = copy_node(select.query->jointree);
        const UpperBound coin = read_coin(take_coin(as_node(rest)));

        if (coin.value == nullptr)
            return Reason::CoinIsNotForJoin;
        if (!is_plain_number(coin.limit) || may_fail_to_arrive(select.root, coin.limit))
            return Reason::SizeIsComputed;

        Node *percent = percent_for_probability(coin.limit);

        if (may_stop_early_ && !has_distant_limit(select, percent))
            return Reason::MayStopEarly;
        return propose_sample(select, {"WHERE %s()", as_expr(coin.value), percent, NIL, rest});
    }

private:
    bool may_stop_early_;
};

} // namespace

Answer<Shape> match_coin(const Query *select, const Reader &reader)
{
    if (find_in_terms(select->jointree->quals, [](Node *term) { return read_coin(term).value; }) ==
        nullptr)
        return any_node(select->jointree, is_random_call) ? Reason::CoinIsNotForJoin : Reason::None;
    if (select->rowMarks != NIL)
        return Reason::LocksRows;

    const bool stops_early = may_stop_early(select, reader);

    if (stops_early && select->limitCount == nullptr &&
        (reader.query == nullptr || reader.query->limitCount == nullptr))
        return Reason::MayStopEarly;
    return make<Coin>(stops_early);
}

} // namespace joinsample
