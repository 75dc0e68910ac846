/*
 * A quantile's interval is Woodruff's: take the interval for the share of rows up to the estimate,
 * and read the quantiles at its two ends.
 */
#include <cfloat>
#include <cmath>

#include "estimate/distributions.h"
#include "estimate/estimators.h"
#include "estimate/linearize.h"

namespace joinsample
{
namespace
{

/* The server's order, in which NaN is the largest value. */
bool is_below(double a, double b)
{
    return std::isnan(b) ? !std::isnan(a) : a < b;
}

/* Ties are broken in a scrambled order, because a sample's own order may follow its strata. */
bool precedes(const Observation &a, const Observation &b)
{
    constexpr uint64_t golden_ratio = 0x9e3779b97f4a7c15;

    if (a.value < b.value || b.value < a.value)
        return a.value < b.value;
    if (std::isnan(a.value) != std::isnan(b.value))
        return std::isnan(b.value);
    return a.row * golden_ratio < b.row * golden_ratio;
}

/* The estimated distribution of a sorted group. */
class Distribution
{
public:
    Distribution(const SampleModel &model, const Group &group)
        : model_(model), group_(group), size_(size_of(model, group))
    {
    }

    const Observation &at(double fraction) const
    {
        /* Multiplied in double, as percentile_disc does, so that a census picks the same row. */
        double wanted = fraction * static_cast<double>(size_);
        Wide passed = 0;

        for (const Observation &row : group_.rows)
        {
            passed += model_.factor(row.row);
            if (static_cast<double>(passed) >= wanted && fraction < 1)
                return row;
        }
        return group_.rows.back();
    }

    template <class Predicate>
    double share(Predicate holds) const
    {
        return static_cast<double>(total_of(model_, group_, holds) / size_);
    }

    Variance variance_of_share_up_to(const Observation &limit) const
    {
        auto within = [&](const Observation &row) { return !precedes(limit, row); };
        double mean = share(within);
        Variance variance =
            variance_of(model_, group_, [&](auto &row) { return within(row) - mean; });
        variance.value /= size_ * size_;
        return variance;
    }

    /*
     * The standard error of a quantile inside a long run of ties, where the interval has no width:
     * the steps to the neighbouring values, by the chance that a sample would have taken them.
     */
    double error_among_ties(double value, double fraction, double share_error) const
    {
        auto below = [&](const Observation &row) { return is_below(row.value, value); };
        auto not_above = [&](const Observation &row) { return !is_below(value, row.value); };
        auto step = [&](const Observation *neighbour, double boundary) {
            double chance = std::erfc(std::abs(boundary - fraction) / share_error / M_SQRT2) / 2;
            return (neighbour->value - value) * std::sqrt(std::max(chance, DBL_EPSILON));
        };

        const Observations &rows = group_.rows;
        const Observation *first = std::partition_point(rows.begin(), rows.end(), below);
        const Observation *last = std::partition_point(first, rows.end(), not_above);
        return std::hypot(first == rows.begin() ? 0 : step(first - 1, share(below)),
                          last == rows.end() ? 0 : step(last, share(not_above)));
    }

private:
    const SampleModel &model_;
    const Group &group_;
    Wide size_;
};

} // namespace

Estimate estimate_quantile(const SampleModel &model, Group &group, double fraction,
                           double confidence)
{
    if (group.rows.empty())
        return {};

    sort_cancellably(group.rows.begin(), group.rows.end(), precedes);
    Distribution distribution(model, group);
    const Observation &found = distribution.at(fraction);
    if (model.is_census(group))
        return Estimate::exact(found.value, group.rows.size());

    Estimate estimate{found.value, std::nullopt, group.rows.size()};
    Variance variance = distribution.variance_of_share_up_to(found);
    if (!variance.known())
        return estimate;

    auto share_error = static_cast<double>(std::sqrt(variance.value));
    double multiplier = t_multiplier(confidence, variance.degrees_of_freedom);
    double margin = share_error * multiplier;

    /* The truth may well lie beyond the sample's smallest or largest value. */
    if (!(fraction - margin > 0 && fraction + margin < 1))
        return estimate;

    double low = distribution.at(fraction - margin).value;
    double high = distribution.at(fraction + margin).value;
    double error = low < high ? (high - low) / (2 * multiplier)
                              : distribution.error_among_ties(found.value, fraction, share_error);
    if (error > 0 && std::isfinite(error) && std::isfinite(high))
        estimate.error = ErrorBar{error, low, high};
    return estimate;
}

} // namespace joinsample
