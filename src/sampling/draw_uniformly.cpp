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
    UniformDraw(Numbering &numbering, const StratumSizes &sizes, const Request &request,
                Sample &sample)
        : numbering_(numbering), sizes_(sizes), request_(request), sample_(sample),
          random_(request.seed, Purpose::Draw), distinct_(sample.memory(), random_),
          picks_(sample.memory()), refs_(sample.memory(), group_size * sample.width())
    {
    }

    void run()
    {
        for (stratum_ = 0; stratum_ < sizes_.rows.size(); stratum_++)
        {
            Stratum &stratum = sample_.open_stratum();

            if (sizes_.rows[stratum_] == 0)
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

    void begin_stream() { random_ = Random(request_.seed, Purpose::Draw); }

    /* With holes, the group of candidates that fills the batch is used up, so no number is lost. */
    void continue_stream(uint64_t rows, uint64_t most)
    {
        const Number size = numbering_.size(0);
        const auto next = [&](Number *number) {
            if (sample_.size() >= rows)
                return false;
            *number = random_.below(size);
            return true;
        };

        try_numbers(next, most, most);
        if (!picks_.empty())
            numbering_.resolve_all(picks_, sample_);
        picks_.clear();
    }

private:
    static constexpr int group_size = 16;

    struct Outcome
    {
        uint64_t trials = 0;
        Number hits = 0;
    };

    /*
     * Tries the numbers that `next` gives until it returns false or `needed` have hit. The first
     * `wanted` hits join the sample.
     */
    template <class Next>
    Outcome try_numbers(Next next, Number wanted, Number needed)
    {
        Outcome outcome;
        Number numbers[group_size];
        bool hits[group_size];

        if (!numbering_.has_holes())
        {
            for (; outcome.hits < needed && next(numbers); outcome.hits++)
            {
                picks_.push_back({numbers[0], stratum_, static_cast<uint32_t>(sample_.size())});
                sample_.add_blank(1, 1);
                check_interrupts_at(outcome.trials++);
            }
            return outcome;
        }

        for (int count = group_size; count == group_size && outcome.hits < needed;)
        {
            check_interrupts();
            for (count = 0; count < group_size && next(&numbers[count]);)
                count++;
            std::fill(refs_.begin(), refs_.end(), no_row);
            numbering_.resolve_some(stratum_, numbers, count, sample_.width(), refs_.data(), hits);
            for (int i = 0; i < count && outcome.hits < needed; i++, outcome.trials++)
                if (hits[i] && outcome.hits++ < wanted)
                    sample_.add(&refs_[i * sample_.width()], 1);
        }
        return outcome;
    }

    void flip_coins(Stratum &stratum)
    {
        const Number size = numbering_.size(stratum_);
        Number untried = 0;
        const auto next_head = [&](Number *number) {
            *number = untried + random_.gap(request_.probability, size - untried);
            untried = std::min(*number + 1, size);
            return *number < size;
        };

        try_numbers(next_head, size, size);
        sample_.scale_stratum(1.0L / request_.probability);
        stratum.complete = request_.probability >= 1;
    }

    void draw_quota(Stratum &stratum)
    {
        const Number size = numbering_.size(stratum_);
        const bool replace = request_.method == Method::Draws;
        const Number quota = sizes_.exact ? request_.quota(sizes_.rows[stratum_]) : request_.rows;
        const auto next = [&](Number *number) {
            if (!replace && distinct_.exhausted())
                return false;
            *number = replace ? random_.below(size) : distinct_.next();
            return true;
        };

        /* One hit more than is kept gives an unbiased estimate of the size: see Stratum. */
        const Number needed = sizes_.exact ? quota : quota + 1;

        if (!replace)
            distinct_.restart(size, sizes_.exact ? static_cast<uint64_t>(quota) : 0);

        const Outcome outcome = try_numbers(next, quota, needed);
        const Number population = sizes_.exact ? sizes_.rows[stratum_] : size;

        stratum.trials =
            sizes_.exact ? stratum.rows : outcome.trials - (outcome.hits == needed ? 1 : 0);
        stratum.fraction = replace ? 0 : ratio(stratum.trials, population);
        stratum.complete = !replace && stratum.trials == population;
        stratum.has_holes = !sizes_.exact;
        if (stratum.rows > 0)
            sample_.scale_stratum(ratio(population, stratum.trials));
    }

    Numbering &numbering_;
    const StratumSizes &sizes_;
    const Request &request_;
    Sample &sample_;
    Random random_;
    DistinctNumbers distinct_;
    Array<Pick> picks_;
    Array<RowRef> refs_; /* of one group of candidates */
    uint32_t stratum_ = 0;
};

class UniformStream final : public DrawStream
{
public:
    UniformStream(Numbering &numbering, const StratumSizes &sizes, const Request &request,
                  Sample &sample)
        : DrawStream(sample, request.rows), draw_(numbering, sizes, request, sample)
    {
        draw_.begin_stream();
    }

private:
    void add(uint64_t rows, uint64_t most) override { draw_.continue_stream(rows, most); }
    void restart() override { draw_.begin_stream(); }

    UniformDraw draw_;
};

} // namespace

Number StratumSizes::total() const
{
    Number total = 0;

    for (const Number size : rows)
        total = saturating_add(total, size);
    return total;
}

StratumSizes count_strata(Memory &memory, const Numbering &numbering, uint32_t strata)
{
    StratumSizes sizes(memory);

    for (uint32_t stratum = 0; stratum < strata; stratum++)
    {
        sizes.rows.push_back(numbering.size(stratum));
        check_interrupts_at(stratum);
    }
    if (sizes.total() > max_join_rows)
        exceed(Limit::JoinRows);
    sizes.exact = !numbering.has_holes();
    return sizes;
}

void check_sample_size(const StratumSizes &sizes, const Request &request)
{
    long double expected = 0;

    if (!sizes.exact && request.method != Method::Draws)
        return;
    for (const Number rows : sizes.rows)
        expected += request.method == Method::Bernoulli
                        ? static_cast<long double>(rows) * request.probability
                        : static_cast<long double>(request.quota(rows));
    if (expected > max_sample_rows)
        exceed(Limit::SampleRows);
}

void draw_uniformly(Numbering &numbering, const StratumSizes &sizes, const Request &request,
                    Sample &sample)
{
    check_sample_size(sizes, request);
    UniformDraw(numbering, sizes, request, sample).run();
    sample.interleave(request.seed);
}

DrawStream *stream_uniformly(Numbering &numbering, const StratumSizes &sizes,
                             const Request &request, Sample &sample)
{
    return sample.memory().make<UniformStream>(numbering, sizes, request, sample);
}

} // namespace joinsample
