#include "rates/maxrand.h"

#include <cmath>

namespace joinsample
{

static double useful_rows(const Array<MaxRandStratum> &strata)
{
    double rows = 0;
    for (const MaxRandStratum &stratum : strata)
        rows += stratum.partners > 0 ? static_cast<double>(stratum.rows) : 0;
    return rows;
}

/* Gives each useful stratum the share of its rows that `rate` names, and returns the total. */
template <class Rate>
static double set_shares(Array<MaxRandStratum> &strata, Rate rate)
{
    double total = 0;
    for (size_t i = 0; i < strata.size(); i++)
    {
        MaxRandStratum &stratum = strata[i];
        stratum.share =
            stratum.partners > 0 ? static_cast<double>(stratum.rows) * rate(stratum) : 0;
        total += stratum.share;
        check_interrupts_at(i);
    }
    return total;
}

void share_in_proportion(Array<MaxRandStratum> &strata, double budget)
{
    double rows = useful_rows(strata);
    set_shares(strata, [&](const MaxRandStratum &) { return budget < rows ? budget / rows : 1; });
}

/*
 * Maximises the sum of partners * ln C(rows, share). By Stirling's formula and a Lagrange
 * multiplier, share = rows / (1 + exp(price / partners)), at the price that spends the budget.
 */
void share_by_partners(Array<MaxRandStratum> &strata, double budget)
{
    if (budget <= 0 || budget >= useful_rows(strata))
    {
        share_in_proportion(strata, budget);
        return;
    }

    auto spent_at = [&](double price) {
        return set_shares(strata, [&](const MaxRandStratum &stratum) {
            return 1 / (1 + std::exp(price / static_cast<double>(stratum.partners)));
        });
    };

    double cheap = -1;
    double dear = 1;
    while (spent_at(cheap) < budget)
        cheap *= 2;
    while (spent_at(dear) > budget)
        dear *= 2;
    for (int step = 0; step < 64; step++)
    {
        double price = (cheap + dear) / 2;
        (spent_at(price) > budget ? cheap : dear) = price;
    }
    spent_at(dear);
}

} // namespace joinsample
