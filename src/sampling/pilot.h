/*
 * Whether rejecting holes will finish in time.
 *
 * Giving up in the middle of the real run would keep only the lucky runs. So a pilot decides
 * beforehand, on random numbers of its own, and its rows are thrown away. It sees only the seed
 * and the data, which keeps the decision repeatable.
 */
#pragma once

#include "sampling/draw.h"

namespace joinsample
{

/* The hits after which the pilot trusts its rate, to about a quarter. */
constexpr uint64_t pilot_hits = 16;

struct Forecast
{
    bool conclusive = true;    /* false if the pilot ran out of trials */
    long double trials = 0;    /* that the real run will need */
    long double join_rows = 0; /* unweighted only */
    uint64_t spent = 0;        /* by the pilot itself */
    uint64_t hits = 0;         /* unweighted only */

    /*
     * For a join of at most so many rows, this is true less often than once in 10^12 times, by
     * Chernoff's bound on the hits. With zero it is always true.
     */
    bool shows_more_rows_than(uint64_t rows) const;
};

/* Both mark in `sizes` the strata that they find to be empty. */
Forecast run_pilot(Numbering &numbering, StratumSizes &sizes, const Request &request,
                   Purpose purpose, size_t width, uint64_t max_trials);
Forecast run_pilot(Weighting &weighting, StratumSizes &sizes, const Request &request, size_t width,
                   uint64_t max_trials);

} // namespace joinsample
