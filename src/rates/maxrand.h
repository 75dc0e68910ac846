/*
 * MaxRandJoin: spreads a budget of input rows over strata so that as many different samples as
 * possible can come out. A stratum is one key value in one table, sampled without replacement.
 * See Kamat and Nandi, "A Unified Correlation-based Approach to Sampling Over Joins", section 3.
 */
#pragma once

#include "base/array.h"

namespace joinsample
{

struct MaxRandStratum
{
    uint64_t rows = 0;

    /* The strata of the other table that it joins. With 0 it is of no use and gets no rows. */
    uint64_t partners = 1;

    double share = 0;    /* rows to sample, on average */
    uint64_t sample = 0; /* rows to sample, this time */

    double inclusion_probability() const { return share / static_cast<double>(rows); }
};

/* Sets the shares for equi, outer, self, <> and cross joins: in proportion to the strata's rows. */
void share_in_proportion(Array<MaxRandStratum> &strata, double budget);

/*
 * Sets the shares for inequality joins, where a stratum counts once for each of its partners.
 * Strata with few partners get vanishing shares, so such a sample supports no estimates.
 */
void share_by_partners(Array<MaxRandStratum> &strata, double budget);

/*
 * Rounds the shares of one table's strata up or down, so that each is right on average and their
 * sum is within 1. Call it for each table apart: a join row's probability is the product of its
 * inputs' only if the tables are independent. `uniform()` returns numbers in [0, 1).
 *
 * This is Deville and Tillé's pivotal method. Rounding at evenly spaced points would be simpler,
 * but could fall in step across tables, so that all keys match or none.
 */
template <class Uniform>
void round_shares(MaxRandStratum *first, MaxRandStratum *last, Uniform &&uniform)
{
    MaxRandStratum *holder = nullptr; /* of the one fraction that is still undecided */
    double held = 0;

    for (MaxRandStratum *next = first; next != last; next++)
    {
        check_interrupts_at(next - first);
        next->sample = static_cast<uint64_t>(next->share);
        double fraction = next->share - static_cast<double>(next->sample);
        if (fraction == 0)
            continue;

        double both = held + fraction;
        if (both < 1 || holder == nullptr)
        {
            if (holder == nullptr || uniform() * both < fraction)
                holder = next;
            held = both;
            continue;
        }
        bool holder_wins = uniform() * (2 - both) < 1 - fraction;
        (holder_wins ? holder : next)->sample++;
        holder = holder_wins ? next : holder;
        held = both - 1;
    }
    if (holder != nullptr && uniform() < held)
        holder->sample++;
}

} // namespace joinsample
