/*
 * No estimator of distinct values is close on all data: a value seen once may stand for itself
 * alone, or for as many values as it stands for rows. The bounds span those two cases, and the
 * estimate is their geometric mean, the GEE of Charikar, Chaudhuri, Motwani and Narasayya.
 */
#include <cmath>

#include "estimate/distributions.h"
#include "estimate/estimators.h"

namespace joinsample
{

Estimate estimate_distinct(const SampleModel &model, const Group &group, Frequencies seen,
                           double confidence)
{
    auto distinct = static_cast<double>(seen.distinct);
    auto singletons = static_cast<double>(seen.singletons);
    uint64_t rows = group.rows.size();

    if (model.is_census(group))
        return Estimate::exact(distinct, rows);
    if (rows == 0)
        return {0.0, std::nullopt, 0};

    double factor = model.factor(group.rows[0].row);
    double value = distinct + (std::sqrt(std::max(factor, 1.0)) - 1) * singletons;

    /* The singletons' share of the sample estimates the share of rows whose value is unseen. */
    double unseen_rows = factor * poisson_upper_limit(confidence, singletons);
    double high = distinct + unseen_rows - (model.repeats_rows() ? 0 : singletons);
    high = std::max(distinct, std::min(std::ceil(high), model.size_limit(group)));
    value = std::min(value, high);
    if (rows < 2)
        return {value, std::nullopt, rows};

    double error = (high - distinct) / (2 * normal_multiplier(confidence));
    return {value, ErrorBar{error, distinct, high}, rows};
}

} // namespace joinsample
