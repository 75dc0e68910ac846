/*
 * The four methods, for a join with weights.
 */
#include "sampling/draw.h"
#include "sampling/urn.h"
#include "sampling/weighted_coins.h"

namespace joinsample
{
namespace
{

void draw_with_replacement(Urn &urn, uint64_t quota, bool has_holes, Sample &sample)
{
    Stratum &stratum = sample.design.strata.back();

    for (; has_holes || stratum.rows < quota; stratum.trials++)
    {
        if (urn.draw_with_replacement() != Urn::Outcome::Hit)
            continue;
        if (stratum.rows == quota)
            break; /* the hit that is thrown away: see Stratum */
        sample.add(urn.refs(), static_cast<double>(1 / urn.share()));
    }
    stratum.has_holes = has_holes;
    sample.scale_stratum(1.0L / static_cast<long double>(stratum.trials));
}

void draw_without_replacement(Urn &urn, Number quota, Sample &sample)
{
    Stratum &stratum = sample.design.strata.back();

    for (; stratum.rows < quota; stratum.trials++)
    {
        const Urn::Outcome outcome = urn.draw_without_replacement();

        stratum.complete = outcome == Urn::Outcome::Empty;
        if (stratum.complete)
            break;
        if (outcome == Urn::Outcome::Hit)
            sample.add(urn.refs(), 1);
    }
}

/*
 * Refuses at once a sample by coins that would be far too large. A row drawn by weight gives an
 * unbiased estimate of the size. Capping it can only lower the mean, and makes that so steady that
 * a sample within the limit is refused less often than once in 10^18 times.
 */
void check_size_by_coins(Weighting &weighting, uint32_t stratum, const Request &request,
                         const Sample &sample)
{
    constexpr int trials = 16384;
    constexpr int first_look = 128;
    constexpr Weight cap = 16.0L * max_sample_rows;
    const Weight at_most = weighting.total(stratum) * request.probability;

    if (at_most <= max_sample_rows)
        return;

    Random random(request.seed, Purpose::Pilot);
    Urn urn(sample.memory(), random, weighting, sample.width());
    Weight sum = 0;

    urn.fill(stratum);
    for (int i = 1; i <= trials; i++)
    {
        if (urn.draw_with_replacement() == Urn::Outcome::Hit)
            sum += std::min({at_most, 1 / urn.share(), cap});
        if (i >= first_look && sum / i < 0.5L * max_sample_rows)
            return;
    }
    if (sum / trials > 1.3L * max_sample_rows)
        exceed(Limit::SampleRows);
}

class WeightedStream final : public DrawStream
{
public:
    WeightedStream(Weighting &weighting, const Request &request, Sample &sample)
        : DrawStream(sample, request.rows), seed_(request.seed), random_(seed_, Purpose::Draw),
          urn_(sample.memory(), random_, weighting, sample.width())
    {
        urn_.fill(0);
    }

private:
    void add(uint64_t rows, uint64_t /* most */) override
    {
        while (sample_.size() < rows)
            if (urn_.draw_with_replacement() == Urn::Outcome::Hit)
                sample_.add(urn_.refs(), 1);
    }

    void restart() override { random_ = Random(seed_, Purpose::Draw); }

    uint64_t seed_;
    Random random_;
    Urn urn_;
};

} // namespace

void draw_by_weight(Weighting &weighting, const StratumSizes &sizes, const Request &request,
                    Sample &sample)
{
    Random random(request.seed, Purpose::Draw);
    Urn urn(sample.memory(), random, weighting, sample.width());
    WeightedCoins coins(weighting, random, sample);

    if (request.method != Method::Bernoulli)
        check_sample_size(sizes, request);

    for (uint32_t stratum = 0; stratum < sizes.rows.size(); stratum++)
    {
        const Number rows = sizes.rows[stratum];

        sample.open_stratum().complete = rows == 0;
        if (rows == 0)
            continue;
        urn.fill(stratum);
        if (request.method == Method::Bernoulli)
        {
            check_size_by_coins(weighting, stratum, request, sample);
            coins.flip(stratum, request.probability);
        }
        else if (request.method == Method::Draws)
            draw_with_replacement(urn, request.rows, weighting.has_holes(), sample);
        else
            draw_without_replacement(urn, sizes.exact ? request.quota(rows) : request.rows, sample);
    }
    sample.interleave(request.seed);
}

DrawStream *stream_by_weight(Weighting &weighting, const Request &request, Sample &sample)
{
    return sample.memory().make<WeightedStream>(weighting, request, sample);
}

} // namespace joinsample
