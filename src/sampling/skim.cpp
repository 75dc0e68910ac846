#include "sampling/skim.h"

#include <cmath>

#include "sampling/pilot.h"

namespace joinsample
{
namespace
{

/* For each page. At about twice as many, a round takes as long as a pass. */
constexpr long double most_trials = 24;

/* A second round reads pages again, which costs more than a generous first one. */
constexpr long double margin = 1.25;

constexpr size_t lines_at_a_time = 8192;

/* Draws by inversion, for a mean of at most twice most_trials. */
class PoissonTable
{
public:
    explicit PoissonTable(long double mean)
    {
        long double term = std::exp(-mean);
        long double total = term;

        for (int count = 0; count < longest; count++, total += term *= mean / count)
            most_bits_[count] = total < 1 ? static_cast<uint64_t>(total * 0x1p64L) : UINT64_MAX;
        for (uint64_t top = 0; top < 1 << guide_bits; top++)
            guide_[top] = static_cast<uint8_t>(search(top << (64 - guide_bits), 0));
    }

    int operator()(uint64_t bits) const { return search(bits, guide_[bits >> (64 - guide_bits)]); }

private:
    static constexpr int longest = 160;
    static constexpr int guide_bits = 8;

    int search(uint64_t bits, int count) const
    {
        while (count < longest && bits > most_bits_[count])
            count++;
        return count;
    }

    uint8_t guide_[1 << guide_bits]; /* where to start, by the top bits */
    uint64_t most_bits_[longest];
};

} // namespace

Skim::Skim(BoundedJoin &join, const Request &request, Sample &sample)
    : DrawStream(sample, request.rows), join_(join), request_(request),
      random_(request.seed, Purpose::Skim), hits_(sample.memory()), seen_(sample.memory()),
      lines_(sample.memory()), rows_(sample.memory()), picks_(sample.memory())
{
}

long double Skim::candidates_per_page() const
{
    return static_cast<long double>(join_.lines_per_page) * join_.bound;
}

bool Skim::start(uint64_t rows, uint64_t too_few)
{
    first_rows_ = rows;
    too_few_ = too_few;
    first_estimate_ = join_.estimate();
    if (first_estimate_ <= 2.0L * too_few)
        return false;
    if (request_.method != Method::Bernoulli)
        return gather();

    /* The number of heads is part of the sample, so earlier rounds must do the deciding. */
    const long double trials =
        -std::log1p(-static_cast<long double>(request_.probability)) * candidates_per_page();

    if (trials > most_trials || !gather())
        return false;
    hits_.clear();
    seen_.clear();
    run_round(trials);
    return true;
}

bool Skim::gather()
{
    Forecast forecast;

    forecast.join_rows = first_estimate_;
    while (hits_.size() < first_rows_ || !forecast.shows_more_rows_than(too_few_))
    {
        const auto missing = static_cast<long double>(
            hits_.size() < first_rows_ ? std::max(first_rows_ - hits_.size(), pilot_hits)
                                       : std::max(hit_count_, pilot_hits));
        const long double trials = (margin * missing + 3 * std::sqrt(missing)) *
                                   candidates_per_page() / forecast.join_rows;

        if (spent_ + trials > (spent_ == 0 ? most_trials : 2 * most_trials))
            return false;
        run_round(trials);
        forecast.hits = hit_count_;
        forecast.join_rows = std::max<uint64_t>(hit_count_, 1) * candidates_per_page() / spent_;
    }
    return true;
}

void Skim::run_round(long double trials_per_page)
{
    const PoissonTable trials_of(trials_per_page);
    const size_t first = hits_.size();

    for (uint64_t page = 0; page < join_.pages; try_lines())
    {
        /* A copy can stay in registers. */
        Random random = random_;

        for (; page < join_.pages && lines_.size() < lines_at_a_time; page++)
        {
            const int trials = trials_of(random.bits());
            const uint32_t bound = join_.lines_per_page;
            RowRef *lines = lines_.extend(trials);

            for (int i = 0; i < trials; i++)
                lines[i] = make_ref(page, 1 + random.below_small(bound));
            check_interrupts_at(page);
        }
        random_ = random;
    }
    spent_ += trials_per_page;
    hit_count_ += hits_.size() - first;

    /* Shuffles the new hits, and drops those that were hit before unless they may repeat. */
    size_t kept = first;

    for (size_t i = first; i < hits_.size(); i++)
    {
        std::swap(hits_[i], hits_[i + static_cast<size_t>(random_.below(hits_.size() - i))]);
        if (request_.method == Method::Draws || seen_.add(hits_[i]))
            hits_[kept++] = hits_[i];
        check_interrupts_at(i);
    }
    hits_.truncate(kept);
}

void Skim::try_lines()
{
    join_.weigh(lines_, rows_);
    for (const BoundedJoin::Row &row : rows_)
        if (const Number offset = random_.below(join_.bound); offset < row.mass)
            hits_.push_back(Number{row.ref} << 64 | offset);
    lines_.clear();
    rows_.clear();
}

void Skim::add_hits(uint64_t count)
{
    for (uint64_t i = 0; i < count; i++)
    {
        picks_.push_back({hits_[used_hits_++], 0, static_cast<uint32_t>(sample_.size())});
        sample_.add_blank(1, 1);
        check_interrupts_at(i);
    }
    if (counted_ != nullptr)
        counted_->resolve_all(picks_, sample_);
    else
        join_.resolve_all(picks_, sample_);
    picks_.clear();
}

/* A stream that has skimmed for as long as a pass takes is likely to go on, so it counts. */
void Skim::renew_hits(uint64_t wanted)
{
    hits_.clear();
    used_hits_ = 0;
    if (spent_ < most_trials)
        return run_round(std::min(most_trials, first_rows_ * spent_ / hit_count_));

    counted_ = &join_.count();
    for (uint64_t i = 0; i < wanted; i++)
    {
        hits_.push_back(random_.below(counted_->size(0)));
        check_interrupts_at(i);
    }
}

void Skim::add(uint64_t rows, uint64_t /* most */)
{
    while (sample_.size() < rows)
    {
        if (used_hits_ == hits_.size())
            renew_hits(rows - sample_.size());
        add_hits(std::min<uint64_t>(rows - sample_.size(), hits_.size() - used_hits_));
    }
}

void Skim::restart()
{
    random_ = Random(request_.seed, Purpose::Skim);
    spent_ = 0;
    hit_count_ = 0;
    hits_.clear();
    used_hits_ = 0;
    counted_ = nullptr;
    gather();
}

void Skim::finish(Number size)
{
    if (request_.method == Method::Bernoulli)
    {
        add_hits(hits_.size());
        return sample_.scale_stratum(1.0L / request_.probability);
    }
    add(request_.rows, request_.rows);
    if (size == 0)
        return;

    Stratum &stratum = sample_.design.strata.back();
    const long double factor = static_cast<long double>(size) / request_.rows;

    stratum.trials = stratum.rows;
    stratum.fraction = request_.method == Method::Draws ? 0 : static_cast<double>(1 / factor);
    stratum.complete = request_.method == Method::Rows && size == request_.rows;
    sample_.scale_stratum(factor);
}

} // namespace joinsample
