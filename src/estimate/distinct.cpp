/*
 * No estimator of distinct values is close on all data: a value seen once may stand for itself
 * alone, or for as many values as it stands for rows. The bounds span those two cases, and the
 * estimate is their geometric mean, the GEE of Charikar, Chaudhuri, Motwani and Narasayya.
 *
 * The key of a universe sample is the exception. Each of its values is seen with one known
 * probability, however many rows it has.
 */
#include <cmath>

#include "estimate/distributions.h"
#include "estimate/estimators.h"

namespace joinsample
{

/* `most_singletons` is an upper confidence limit on their expected number. */
static Estimate bound_distinct(const SampleModel &model, const Group &group, Frequencies seen,
                               double most_singletons, double confidence)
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
    double unseen_rows = factor * most_singletons;
    double high = distinct + unseen_rows - (model.repeats_rows() ? 0 : singletons);
    high = std::max(distinct, std::min(std::ceil(high), model.size_limit(group)));
    value = std::min(value, high);
    if (rows < 2)
        return {value, std::nullopt, rows};

    double error = (high - distinct) / (2 * normal_multiplier(confidence));
    return {value, ErrorBar{error, distinct, high}, rows};
}

Estimate estimate_distinct(const SampleModel &model, const Group &group, Frequencies seen,
                           double confidence)
{
    return bound_distinct(model, group, seen,
                          poisson_upper_limit(confidence, static_cast<double>(seen.singletons)),
                          confidence);
}

/* One row for each key is a sample of the keys, whose count is estimated like any other. */
static Estimate count_keys(const SampleModel &model, Group &group, double confidence)
{
    Group keys(group.rows.memory());

    for_each_run(
        group.rows.begin(), group.rows.end(), [](const Observation &row) { return row.value; },
        [&](const Observation *first, const Observation * /*last*/) {
            keys.rows.push_back(*first);
        });

    Estimate estimate = estimate_count(model, keys, confidence);

    keys.rows.release();
    estimate.rows = group.rows.size();
    return estimate;
}

/*
 * A value is as easily missed as a single row if all its rows lie in one cluster. Such singletons
 * come and go together, so their number varies as a total of the design does.
 */
Estimate estimate_distinct_in_clusters(const SampleModel &model, Group &group, double confidence)
{
    if ((group.scope & scope_takes_key) != 0 && !group.rows.empty() &&
        model.has_whole_cluster(group.rows[0].row))
        return count_keys(model, group, confidence);

    Observations singletons(group.rows.memory());
    Frequencies seen;

    for_each_run(
        group.rows.begin(), group.rows.end(), [](const Observation &row) { return row.value; },
        [&](const Observation *first, const Observation *last) {
            seen.distinct++;
            if (std::all_of(first, last, [&](const Observation &row) {
                    return model.cluster(row.row) == model.cluster(first->row);
                }))
                singletons.push_back({1, first->row});
        });
    seen.singletons = singletons.size();

    auto count = static_cast<double>(seen.singletons);
    double most = poisson_upper_limit(confidence, count);

    if (count > 0)
    {
        /* Clusters of this size, in a Poisson number, would vary as much. At worst there is one. */
        const Variance variance = model.variance_of_total(singletons);
        const double factor = model.factor(singletons[0].row);
        const double size = variance.known()
                                ? static_cast<double>(variance.value) / (factor * factor * count)
                                : count;

        most = std::max(most, size * poisson_upper_limit(confidence, count / size));
    }
    singletons.release();
    return bound_distinct(model, group, seen, most, confidence);
}

} // namespace joinsample
