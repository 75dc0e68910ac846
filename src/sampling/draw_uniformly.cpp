/*
 * An unweighted sample is a set of numbers: independent ones, distinct ones, or ones with
 * geometric gaps. Without holes they are all drawn first and resolved together.
 */
#include "sampling/distinct_numbers.h"
#include "sampling/draw.h"

namespace joinsample
{
namespace
{

double ratio(Number numerator, Number denominator)
{
    return static_cast<double>(static_cast<long double>(numerator) /
                               static_cast<long double>(denominator));
}

class UniformDraw
{
public:
    UniformDraw(Numbering &numbering, const Census &census, const Request &request, Sample &sample)
        : numbering_(numbering), census_(census), request_(request), sample_(sample),
          random_(request.seed, Purpose::Draw), distinct_(sample.memory(), random_),
          candidate_(sample.memory(), sample.width()), picks_(sample.memory())
    {
    }

    void run()
    {
        for (stratum_ = 0; stratum_ < census_.rows.size(); stratum_++)
        {
            Stratum &stratum = sample_.open_stratum();

            if (census_.rows[stratum_] == 0)
                stratum.complete = true;
            else if (request_.method == Method::Bernoulli)
                flip_coins(stratum);
            else
                draw_quota(stratum);
        }
        distinct_.release();
        if (!picks_.empty())
            numbering_.resolve_all(picks_, sample_);
        picks_.release();
    }

private:
    /* Returns false for a hole. Otherwise the row joins the sample if it is wanted. */
    bool try_number(Number number, bool wanted)
    {
        check_interrupts_at(tried_++);
        if (!numbering_.has_holes())
        {
            picks_.push_back({number, stratum_, static_cast<uint32_t>(sample_.size())});
            sample_.add_blank(1, 1);
            return true;
        }
        if (!candidate_.resolve(numbering_, stratum_, number))
            return false;
        if (wanted)
            sample_.add(candidate_.refs(), 1);
        return true;
    }

    void flip_coins(Stratum &stratum)
    {
        const Number size = numbering_.size(stratum_);

        for (Number number = random_.gap(request_.probability, size); number < size;
             number += 1 + random_.gap(request_.probability, size - number))
            try_number(number, true);
        sample_.scale_stratum(1.0L / request_.probability);
        stratum.complete = request_.probability >= 1;
    }

    void draw_quota(Stratum &stratum)
    {
        const Number size = numbering_.size(stratum_);
        const bool replace = request_.method == Method::Draws;
        const Number quota = census_.exact ? request_.quota(census_.rows[stratum_]) : request_.rows;

        /* One hit more than is kept gives an unbiased estimate of the size: see Stratum. */
        const Number hits_needed = census_.exact ? quota : quota + 1;
        Number hits = 0;
        uint64_t trials = 0;

        distinct_.restart(size);
        for (; hits < hits_needed && (replace || !distinct_.exhausted()); trials++)
            hits += try_number(replace ? random_.below(size) : distinct_.next(), hits < quota);

        const Number population = census_.exact ? census_.rows[stratum_] : size;

        stratum.trials = census_.exact ? stratum.rows : trials - (hits == hits_needed ? 1 : 0);
        stratum.fraction = replace ? 0 : ratio(stratum.trials, population);
        stratum.complete = !replace && stratum.trials == population;
        stratum.has_holes = !census_.exact;
        if (stratum.rows > 0)
            sample_.scale_stratum(ratio(population, stratum.trials));
    }

    Numbering &numbering_;
    const Census &census_;
    const Request &request_;
    Sample &sample_;
    Random random_;
    DistinctNumbers distinct_;
    Candidate candidate_;
    Array<Pick> picks_;
    uint32_t stratum_ = 0;
    uint64_t tried_ = 0;
};

} // namespace

Number Census::total() const
{
    Number total = 0;

    for (const Number size : rows)
        total = saturating_add(total, size);
    return total;
}

Census take_census(Memory &memory, const Numbering &numbering, uint32_t strata)
{
    Census census(memory);

    for (uint32_t stratum = 0; stratum < strata; stratum++)
    {
        census.rows.push_back(numbering.size(stratum));
        check_interrupts_at(stratum);
    }
    if (census.total() > max_join_rows)
        exceed(Limit::JoinRows);
    census.exact = !numbering.has_holes();
    return census;
}

void check_sample_size(const Census &census, const Request &request)
{
    long double expected = 0;

    if (!census.exact && request.method != Method::Draws)
        return;
    for (const Number rows : census.rows)
        expected += request.method == Method::Bernoulli
                        ? static_cast<long double>(rows) * request.probability
                        : static_cast<long double>(request.quota(rows));
    if (expected > max_sample_rows)
        exceed(Limit::SampleRows);
}

void draw_uniformly(Numbering &numbering, const Census &census, const Request &request,
                    Sample &sample)
{
    check_sample_size(census, request);
    UniformDraw(numbering, census, request, sample).run();
    sample.interleave(request.seed);
}

} // namespace joinsample
