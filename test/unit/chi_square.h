#pragma once

#include <boost/math/distributions/chi_squared.hpp>
#include <vector>

namespace joinsample
{

/* A correct sampler fails a check at this rate. The seeds are fixed, so it never does by chance. */
constexpr double false_alarm_rate = 1e-5;

/* Whether the counts are plausible for these relative probabilities. */
inline bool fits(const std::vector<double> &counts, const std::vector<double> &weights)
{
    double total = 0;
    double total_weight = 0;
    double statistic = 0;
    int cells = 0;

    for (size_t i = 0; i < counts.size(); i++)
    {
        total += counts[i];
        total_weight += weights[i];
    }
    for (size_t i = 0; i < counts.size(); i++)
    {
        const double expected = total * weights[i] / total_weight;

        if (expected == 0 && counts[i] > 0)
            return false;
        if (expected > 0)
        {
            statistic += (counts[i] - expected) * (counts[i] - expected) / expected;
            cells++;
        }
    }
    return cdf(complement(boost::math::chi_squared(cells - 1), statistic)) > false_alarm_rate;
}

inline bool fits_uniform(const std::vector<double> &counts)
{
    return fits(counts, std::vector<double>(counts.size(), 1));
}

} // namespace joinsample
