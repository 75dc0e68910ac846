#include "shuffle/executor/cutoff.h"

#include "report/settings.h"

extern "C"
{
#include "utils/datum.h"
}

namespace joinsample
{

bool Cutoff::prepare(Deck &deck)
{
    if (ordering_.kind == Ordering::Kind::Random)
        return true;
    return ordering_.kind == Ordering::Kind::Weighted ? find_range(deck) : find_first_rank(deck);
}

bool Cutoff::find_range(Deck &deck)
{
    bool is_usable = true;

    deck.read_weights([&](const Values &weights, int count) {
        for (int row = 0; row < count; row++)
        {
            if (weights.null_at(row))
            {
                is_usable &= !ordering_.nulls_first;
                continue;
            }

            const double weight = DatumGetFloat8(weights.value[row]);

            is_usable &= !std::isnan(weight);
            lowest_ = std::min(lowest_, weight);
            highest_ = std::max(highest_, weight);
        }
    });
    return is_usable && ordering_.weighted.allows(lowest_, highest_) &&
           is_taken(settings.rewriting, is_within_reach());
}

/* A weight of zero can win with any key, and then every row has to arrive. */
bool Cutoff::is_within_reach() const
{
    constexpr double early_key = 0.25;
    const WeightedOrder &order = ordering_.weighted;

    return order.best_score(early_key, lowest_, highest_) <
           order.best_score(2 * early_key, lowest_, highest_);
}

bool Cutoff::find_first_rank(Deck &deck)
{
    const Node *rank = deck.weight();
    uint64 ties = 0;
    int16 length = 0;
    bool by_value = false;

    get_typlenbyval(exprType(rank), &length, &by_value);
    order_.ssup_cxt = CurrentMemoryContext;
    order_.ssup_collation = exprCollation(rank);
    order_.ssup_nulls_first = ordering_.nulls_first;
    PrepareSortSupportFromOrderingOp(ordering_.sort_operator, &order_);

    deck.read_weights([&](const Values &ranks, int count) {
        for (int row = 0; row < count; row++)
        {
            const bool is_null = ranks.null_at(row);
            const int order =
                ties == 0 ? -1
                          : ApplySortComparator(ranks.value[row], is_null, first_rank_.value,
                                                first_rank_.isnull, &order_);

            if (order < 0)
            {
                if (ties > 0 && !by_value && !first_rank_.isnull)
                    pfree(DatumGetPointer(first_rank_.value));
                first_rank_ = {is_null ? 0 : datumCopy(ranks.value[row], by_value, length),
                               is_null};
                ties = 0;
            }
            ties += order <= 0 ? 1 : 0;
        }
    });
    return ties >= rows_;
}

void Cutoff::add(double key, NullableDatum weight)
{
    if (ordering_.kind != Ordering::Kind::Weighted)
    {
        certain_ += ordering_.kind == Ordering::Kind::Random ||
                    ApplySortComparator(weight.value, weight.isnull, first_rank_.value,
                                        first_rank_.isnull, &order_) == 0;
        is_reached_ = certain_ >= rows_;
        return;
    }
    if (weight.isnull)
        return;

    scores_.push_back(ordering_.weighted.score(key, DatumGetFloat8(weight.value)));
    std::push_heap(scores_.begin(), scores_.end());
    if (scores_.size() > rows_)
    {
        std::pop_heap(scores_.begin(), scores_.end());
        scores_.resize(rows_);
    }

    /* Strictly, because a later sort key decides among ties. */
    is_reached_ = scores_.size() == rows_ &&
                  scores_[0] < ordering_.weighted.best_score(key, lowest_, highest_);
}

} // namespace joinsample
