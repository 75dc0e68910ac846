/*
 * With z = factor * value, a total is the sum of z. Its variance is estimated by
 *
 *   coin flips    the sum of (1 - 1 / factor) z^2
 *   T trials      (1 - fraction) T / (T - 1) times the sum of (z - mean z)^2, in each stratum,
 *                 where misses and rows outside the group are zeros
 *
 * A variance that rests on a few large terms is itself uncertain, however large the sample. So the
 * degrees of freedom are Satterthwaite's, 2 variance^2 / Var(variance), by the fourth moment.
 */
#include "estimate/design_model.h"

#include <cfloat>
#include <cmath>

namespace joinsample
{

static bool has(Scope scope, Scope facts)
{
    return (scope & facts) == facts;
}

Variance DesignModel::variance_of_coin_flips(const Observations &values) const
{
    Wide sum = 0;
    Wide sum_of_squares = 0;

    for (size_t i = 0; i < values.size(); i++)
    {
        Wide term = (1 - 1 / Wide{factor(values[i].row)}) * square(expanded(values[i]));
        sum += term;
        sum_of_squares += square(term);
        check_interrupts_at(i);
    }
    if (!(sum > 0))
        return {};
    return {sum, static_cast<double>(2 * square(sum) / sum_of_squares)};
}

Variance DesignModel::variance_in_stratum(const Observation *first, const Observation *last) const
{
    const Stratum &stratum = stratum_of(*first);
    Wide trials = stratum.trials;
    Wide zeros = trials - (last - first);

    /* Measured from the first value, equal values differ by exactly nothing. */
    Wide origin = expanded(*first);
    Wide offset = -origin * zeros;
    for (const Observation *next = first; next != last; next++)
        offset += expanded(*next) - origin;
    offset /= trials;

    Wide mean = origin + offset;
    Wide second = zeros * square(mean);
    Wide fourth = second * square(mean);
    for (const Observation *next = first; next != last; next++)
    {
        Wide deviation = square(expanded(*next) - origin - offset);
        second += deviation;
        fourth += square(deviation);
        check_interrupts_at(next - first + 1);
    }

    /* Where values follow the weights, only the factors' rounding is left. That is no evidence. */
    Wide noise = design_.weighted ? trials * square(4 * DBL_EPSILON * mean) : 0;
    if (!(second > noise))
        return {};

    Wide uncertainty = std::max(fourth / square(second) - 1 / trials, 2 / (trials - 1));
    return {(1 - stratum.fraction) * trials / (trials - 1) * second,
            static_cast<double>(2 / uncertainty)};
}

Variance DesignModel::variance_of_total(Observations &values) const
{
    if (design_.scheme == Scheme::CoinFlips)
        return variance_of_coin_flips(values);

    Wide measured = 0;
    Wide bounded = 0;
    Wide uncertainty = 0;

    auto stratum_number = [&](const Observation &value) { return design_.rows[value.row].stratum; };
    for_each_run(values.begin(), values.end(), stratum_number, [&](auto *first, auto *last) {
        const Stratum &stratum = stratum_of(*first);
        if (stratum.complete)
            return;
        if (stratum.trials < 2)
        {
            /* One row shows no spread, but its square is on average no less than the variance. */
            Wide bound = (1 - stratum.fraction) * square(expanded(*first));
            bounded += bound;
            uncertainty += square(bound);
            return;
        }
        Variance part = variance_in_stratum(first, last);
        measured += part.value;
        if (part.value > 0)
            uncertainty += square(part.value) / part.degrees_of_freedom;
    });

    if (!(measured > 0))
        return {};
    Wide total = measured + bounded;
    return {total, std::max(1.0, static_cast<double>(square(total) / uncertainty))};
}

bool DesignModel::is_census(const Group &group) const
{
    /* Only then can no row of the group lie in a stratum that its sample rows do not name. */
    bool names_its_strata = has(group.scope, scope_one_stratum) ||
                            has(group.scope, scope_whole_strata | scope_unfiltered);

    if (names_its_strata && !group.rows.empty() && design_.scheme != Scheme::CoinFlips)
        return std::all_of(group.rows.begin(), group.rows.end(),
                           [&](const Observation &row) { return stratum_of(row).complete; });
    return std::all_of(design_.strata.begin(), design_.strata.end(),
                       [](const Stratum &stratum) { return stratum.complete; });
}

bool DesignModel::fixes_total(const Group &group) const
{
    if (design_.scheme == Scheme::CoinFlips || group.rows.empty() ||
        !has(group.scope, scope_whole_strata | scope_unfiltered | scope_sums_weights))
        return is_census(group);

    return std::all_of(group.rows.begin(), group.rows.end(), [&](const Observation &row) {
        return stratum_of(row).complete || !stratum_of(row).has_holes;
    });
}

bool DesignModel::is_uniform(const Group &group) const
{
    if (design_.weighted)
        return false;
    return design_.strata.size() <= 1 || design_.scheme == Scheme::CoinFlips ||
           has(group.scope, scope_one_stratum);
}

double DesignModel::size_limit(const Group &group) const
{
    if (group.rows.empty() || !is_uniform(group) || design_.scheme == Scheme::CoinFlips ||
        stratum_of(group.rows[0]).has_holes)
        return HUGE_VAL;
    return std::round(factor(group.rows[0].row) * stratum_of(group.rows[0]).rows);
}

} // namespace joinsample
