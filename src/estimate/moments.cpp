/* Count, sum, mean, ratio and standard deviation. Deviations are formed before they are squared. */
#include <cfloat>
#include <cmath>

#include "estimate/distributions.h"
#include "estimate/estimators.h"
#include "estimate/linearize.h"

namespace joinsample
{
namespace
{

Estimate with_interval(Wide value, Variance variance, const Group &group, double confidence)
{
    Estimate estimate{static_cast<double>(value), std::nullopt, group.rows.size()};
    if (!variance.known())
        return estimate;

    auto error = static_cast<double>(std::sqrt(variance.value));
    double margin = error * t_multiplier(confidence, variance.degrees_of_freedom);
    double low = *estimate.value - margin;
    double high = *estimate.value + margin;
    if (std::isfinite(low) && std::isfinite(high))
        estimate.error = ErrorBar{error, low, high};
    return estimate;
}

/* A group's mean, kept in two parts so that values like 10^12 +- 1 lose no digits. */
struct Mean
{
    Mean(const SampleModel &model, const Group &group)
        : size(size_of(model, group)),
          origin(std::isfinite(group.rows[0].value) ? group.rows[0].value : 0),
          offset(total_of(model, group, [&](auto &row) { return row.value - origin; }) / size)
    {
    }

    Wide value() const { return origin + offset; }
    Wide deviation(const Observation &row) const { return row.value - origin - offset; }

    Variance variance(const SampleModel &model, const Group &group) const
    {
        Variance variance = variance_of(model, group, [&](auto &row) { return deviation(row); });
        variance.value /= size * size;
        return variance;
    }

    Wide size;
    Wide origin;
    Wide offset;
};

} // namespace

Estimate estimate_count(const SampleModel &model, const Group &group, double confidence)
{
    Wide size = size_of(model, group);
    if (model.fixes_total(group))
        return Estimate::exact(static_cast<double>(std::round(size)), group.rows.size());

    Variance variance = variance_of(model, group, [](auto &) { return 1; });
    Estimate estimate = with_interval(size, variance, group, confidence);
    if (estimate.error)
    {
        double seen = model.repeats_rows() ? 1 : static_cast<double>(group.rows.size());
        estimate.error->low = std::max(estimate.error->low, std::min(seen, *estimate.value));
        estimate.error->high = std::max(estimate.error->high, seen);
    }
    return estimate;
}

Estimate estimate_sum(const SampleModel &model, const Group &group, double confidence)
{
    if (group.rows.empty())
        return {};

    auto value = [](const Observation &row) { return row.value; };
    Wide total = total_of(model, group, value);
    if (model.fixes_total(group))
        return Estimate::exact(static_cast<double>(total), group.rows.size());
    return with_interval(total, variance_of(model, group, value), group, confidence);
}

Estimate estimate_avg(const SampleModel &model, const Group &group, double confidence)
{
    if (group.rows.empty())
        return {};

    Mean mean(model, group);
    if (model.is_census(group))
        return Estimate::exact(static_cast<double>(mean.value()), group.rows.size());
    return with_interval(mean.value(), mean.variance(model, group), group, confidence);
}

Estimate estimate_ratio(const SampleModel &model, const Group &group,
                        const Array<double> &denominators, double confidence)
{
    auto denominator = [&](const Observation &row) {
        return denominators[&row - group.rows.data()];
    };
    Wide divisor = total_of(model, group, denominator);
    if (divisor == 0)
        return {std::nullopt, std::nullopt, group.rows.size()};

    Wide ratio = total_of(model, group, [](auto &row) { return row.value; }) / divisor;
    if (model.is_census(group))
        return Estimate::exact(static_cast<double>(ratio), group.rows.size());

    /* Where the two are in proportion, only rounding is left. That is no evidence. */
    Variance variance = variance_of(model, group, [&](const Observation &row) {
        Wide residual = row.value - ratio * denominator(row);
        return std::abs(residual) <= 4 * DBL_EPSILON * std::abs(row.value) ? 0 : residual;
    });
    variance.value /= divisor * divisor;
    return with_interval(ratio, variance, group, confidence);
}

Estimate estimate_stddev(const SampleModel &model, const Group &group, double confidence)
{
    uint64_t rows = group.rows.size();
    if (rows < 2)
        return {std::nullopt, std::nullopt, rows};

    Mean mean(model, group);
    auto squared = [&](const Observation &row) {
        return mean.deviation(row) * mean.deviation(row);
    };
    Wide spread = total_of(model, group, squared) / mean.size;
    Wide size = std::max<Wide>(mean.size, 2);
    Wide bessel = size / (size - 1);
    if (model.is_census(group))
        return Estimate::exact(static_cast<double>(std::sqrt(spread * bessel)), rows);

    /* Rows lie closer to their own mean than to the true one, by that mean's variance. */
    Wide unseen = mean.variance(model, group).value;
    auto value = static_cast<double>(std::sqrt((spread + unseen) * bessel));
    if (!(spread > 0) || !std::isfinite(value))
        return {value, std::nullopt, rows};

    /* The second-order term is all there is when the values take two levels equally often. */
    Variance relative =
        variance_of(model, group, [&](auto &row) { return squared(row) / spread - 1; });
    relative.value = relative.value / (mean.size * mean.size) + 2 * std::pow(unseen / spread, 2);

    /* The interval is laid out on the logarithm, where the estimate is less skewed. */
    relative.value /= 4;
    std::optional<ErrorBar> ratio = with_interval(0, relative, group, confidence).error;
    if (!ratio)
        return {value, std::nullopt, rows};
    return {value,
            ErrorBar{value * ratio->standard_error, value * std::exp(ratio->low),
                     value * std::exp(ratio->high)},
            rows};
}

} // namespace joinsample
