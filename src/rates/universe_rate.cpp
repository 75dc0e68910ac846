/*
 * Two join rows with one key are both sampled more often than independent ones, by the factor 1 / p
 * times p / e for each table in which they share a row. Summing over pairs gives the variance. For
 * two tables its minimum is at p^2 = e1 e2 (K - L - R + D) / D; for more it has no closed form.
 */
#include "rates/universe_rate.h"

#include <cmath>

#include <boost/math/tools/minima.hpp>

namespace joinsample
{

/* The rate from `lowest` to 1 where `variance`, which has one valley, is least. */
template <class Function>
static double minimize(double lowest, Function variance)
{
    if (!(lowest > 0 && lowest < 1))
        return lowest;

    auto rate = [&](double logarithm) { return std::clamp(std::exp(logarithm), lowest, 1.0); };
    auto objective = [&](double logarithm) { return variance(rate(logarithm)); };
    double best =
        rate(boost::math::tools::brent_find_minima(objective, std::log(lowest), 0.0, 26).first);

    /* The search only comes close to the ends, where one of the two filters can be left out. */
    for (double end : {lowest, 1.0})
        if (variance(end) <= variance(best))
            best = end;
    return best;
}

UniverseVariance::UniverseVariance(Memory &memory, int tables)
    : tables_(tables), pair_products_(memory, size_t{1} << tables)
{
}

void UniverseVariance::add_key(const KeyTotals *totals, double copies)
{
    for (size_t shared = 0; shared < pair_products_.size(); shared++)
    {
        Wide product = copies;
        for (int t = 0; t < tables_; t++)
        {
            Wide same_row = totals[t].sum_of_squares;
            product *=
                (shared >> t & 1) != 0 ? same_row : Wide{totals[t].sum} * totals[t].sum - same_row;
        }
        pair_products_[shared] += product;
    }
}

double UniverseVariance::at(double p, const double *budgets) const
{
    Wide variance = 0;
    for (size_t shared = 0; shared < pair_products_.size(); shared++)
    {
        Wide excess = 1 / Wide{p};
        for (int t = 0; t < tables_; t++)
            if ((shared >> t & 1) != 0)
                excess *= Wide{p} / budgets[t];
        variance += (excess - 1) * pair_products_[shared];
    }
    return static_cast<double>(variance);
}

double UniverseVariance::best_rate(const double *budgets) const
{
    return minimize(*std::max_element(budgets, budgets + tables_),
                    [&](double p) { return at(p, budgets); });
}

} // namespace joinsample
