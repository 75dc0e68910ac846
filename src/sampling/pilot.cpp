#include "sampling/pilot.h"

#include <cmath>

#include "sampling/urn.h"

namespace joinsample
{
namespace
{

/* The errors of many strata average out. */
uint64_t hits_per_stratum(const StratumSizes &sizes)
{
    return std::max<uint64_t>(1, pilot_hits / std::max<size_t>(1, sizes.rows.size() / 4));
}

} // namespace

bool Forecast::shows_more_rows_than(uint64_t rows) const
{
    constexpr long double least_surprise = 29;

    if (rows == 0)
        return true;

    const long double excess = join_rows / rows;

    return hits >= pilot_hits && excess > 1 &&
           hits * (std::log(excess) - 1 + 1 / excess) >= least_surprise;
}

Forecast run_pilot(Numbering &numbering, StratumSizes &sizes, const Request &request,
                   Purpose purpose, size_t width, uint64_t max_trials)
{
    Memory &memory = sizes.rows.memory();
    Random random(request.seed, purpose);
    DistinctNumbers numbers(memory, random);
    Candidate candidate(memory, width);
    const uint64_t enough = hits_per_stratum(sizes);
    Forecast forecast;

    for (uint32_t stratum = 0; stratum < sizes.rows.size() && forecast.conclusive; stratum++)
    {
        const auto size = static_cast<long double>(numbering.size(stratum));
        uint64_t hits = 0;
        uint64_t trials = 0;

        numbers.restart(numbering.size(stratum));

        /* Each hit shows that computing the join would take longer, which buys more time. */
        for (; hits < enough && !numbers.exhausted() &&
               (forecast.spent < max_trials ||
                (purpose == Purpose::Pilot && hits > 0 && 16.0L * trials * trials < size * hits));
             trials++)
        {
            hits += candidate.resolve(numbering, stratum, numbers.next());
            forecast.spent++;
        }

        forecast.hits += hits;
        if (hits == 0 && numbers.exhausted())
        {
            sizes.rows[stratum] = 0;
            continue;
        }
        if (request.method == Method::Bernoulli)
            forecast.trials += size * request.probability;
        else if (hits < enough && !numbers.exhausted())
            forecast.conclusive = false;
        else
        {
            const long double needed = (request.rows + 1.0L) * trials / hits;

            forecast.trials += request.method == Method::Draws ? needed : std::min(size, needed);
        }
        if (hits > 0)
            forecast.join_rows += size * hits / trials;
    }
    numbers.release();
    return forecast;
}

Forecast run_pilot(Weighting &weighting, StratumSizes &sizes, const Request &request, size_t width,
                   uint64_t max_trials)
{
    Random random(request.seed, Purpose::Pilot);
    Urn urn(sizes.rows.memory(), random, weighting, width);
    Forecast forecast;

    /* Without replacement the rate can change as heavy rows leave, so all is rehearsed. */
    const bool replace = request.method == Method::Draws;
    const uint64_t enough = replace ? hits_per_stratum(sizes) : request.rows;

    for (uint32_t stratum = 0; stratum < sizes.rows.size() && forecast.conclusive; stratum++)
    {
        if (request.method == Method::Bernoulli)
        {
            forecast.trials += std::min(static_cast<long double>(sizes.rows[stratum]),
                                        4 * weighting.total(stratum) * request.probability);
            continue;
        }

        /* Until there is a hit, only drawing without replacement can prove that there is none. */
        Urn::Outcome outcome = Urn::Outcome::Miss;
        uint64_t hits = 0;
        uint64_t trials = 0;

        urn.fill(stratum);
        for (; hits < (replace ? 1 : enough) && outcome != Urn::Outcome::Empty &&
               forecast.spent + trials < max_trials;
             trials++)
        {
            outcome = urn.draw_without_replacement();
            hits += outcome == Urn::Outcome::Hit;
        }
        forecast.spent += trials;

        if (hits == 0 && outcome == Urn::Outcome::Empty)
            sizes.rows[stratum] = 0;
        else if (!replace)
        {
            forecast.conclusive = hits == enough || outcome == Urn::Outcome::Empty;
            forecast.trials += trials;
        }
        else
        {
            urn.fill(stratum);
            for (hits = 0, trials = 0; hits < enough && forecast.spent < max_trials; trials++)
            {
                hits += urn.draw_with_replacement() == Urn::Outcome::Hit;
                forecast.spent++;
            }
            forecast.conclusive = hits == enough;
            forecast.trials += (request.rows + 1.0L) * trials / enough;
        }
    }
    return forecast;
}

} // namespace joinsample
