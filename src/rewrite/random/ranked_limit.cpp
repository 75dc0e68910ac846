/*
 * ORDER BY priority, random() LIMIT n: a shuffle, until n rows of the first rank have turned up.
 */
#include "rewrite/random/shapes.h"

#include "report/reason.h"
#include "report/settings.h"
#include "rewrite/random/shuffled.h"
#include "rewrite/random/wording.h"

extern "C"
{
#include "optimizer/clauses.h"
#include "utils/fmgroids.h"
#include "utils/selfuncs.h"
}

namespace joinsample
{
namespace
{

/* With more, the first is likely to be too rare to be worth waiting for. */
constexpr double most_ranks = 200;

class RankedLimit final : public ShuffledShape
{
    Answer<ShuffleRequest> describe(const Select &select) const override
    {
        auto *first = linitial_node(SortGroupClause, select.query->sortClause);
        const auto *key = lsecond_node(SortGroupClause, select.query->sortClause);
        Expr *rank = as_expr(get_sortgroupclause_expr(first, select.query->targetList));
        const OwnPlan &plan = select.own_plan;

        if (contain_agg_clause(as_node(rank)))
            return Reason::WeightIsNotOfDriver;
        if (settings.rewriting != Switch::Force &&
            estimate_num_groups(
                plan.root, list_make1(get_sortgroupclause_expr(first, plan.root->processed_tlist)),
                plan.join_rows, nullptr, nullptr) > most_ranks)
            return Reason::SavesTooLittle;
        return make<ShuffleRequest>(
            "ORDER BY ..., random() LIMIT",
            Ordering{
                Ordering::Kind::Ranked, is_descending(key), {}, first->sortop, first->nulls_first},
            key->tleSortGroupRef, rank);
    }
};

} // namespace

Answer<Shape> match_ranked_limit(const Query *select, const Reader &reader)
{
    const TargetEntry *key = sort_key(select, select->sortClause, 1);

    if (key == nullptr || !is_call_of(key->expr, F_RANDOM) || select->hasDistinctOn)
        return {};
    if (const Reason reason = obstacle_to_shuffle(select, reader, key); reason != Reason::None)
        return reason;
    return make<RankedLimit>();
}

} // namespace joinsample
