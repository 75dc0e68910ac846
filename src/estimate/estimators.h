/*
 * Estimates of aggregates over a whole join, from one group of a sample.
 *
 * Counts and sums are unbiased; the others are ratios, whose bias fades faster than their error.
 * An error of 0 is given only where the answer is provably exact, and no error at all where the
 * sample holds no evidence of one.
 */
#pragma once

#include <optional>

#include "estimate/model.h"

namespace joinsample
{

struct ErrorBar
{
    double standard_error;
    double low;
    double high;
};

struct Estimate
{
    std::optional<double> value;
    std::optional<ErrorBar> error;
    uint64_t rows = 0;

    static Estimate exact(double value, uint64_t rows)
    {
        return {value, ErrorBar{0, value, value}, rows};
    }
};

/* Working space comes from the group's Memory, and is given back. */
Estimate estimate_count(const SampleModel &model, const Group &group, double confidence);
Estimate estimate_sum(const SampleModel &model, const Group &group, double confidence);
Estimate estimate_avg(const SampleModel &model, const Group &group, double confidence);
Estimate estimate_stddev(const SampleModel &model, const Group &group, double confidence);

/* The group holds the numerators, and `denominators` follows its order. */
Estimate estimate_ratio(const SampleModel &model, const Group &group,
                        const Array<double> &denominators, double confidence);

/* As percentile_disc. Reorders the group. */
Estimate estimate_quantile(const SampleModel &model, Group &group, double fraction,
                           double confidence);

/* How often the group's values occur in the sample. */
struct Frequencies
{
    uint64_t distinct = 0;
    uint64_t singletons = 0; /* values that occur once */
};

/* The model must be uniform, or the group a census. */
Estimate estimate_distinct(const SampleModel &model, const Group &group, Frequencies seen,
                           double confidence);

/* For a model with even clusters. Each row's value is a number for its own. May reorder them. */
Estimate estimate_distinct_in_clusters(const SampleModel &model, Group &group, double confidence);

} // namespace joinsample
