#include "sampling/reservoir.h"

#include <cmath>

#include "base/sort.h"

namespace joinsample
{
namespace
{

constexpr size_t smallest_prune = 256;

/*
 * Rows arrive after exponential times with their weights as rates, which orders them as drawing
 * by weight without replacement would. The result is that time, as an integer in the same order.
 */
uint64_t arrival_rank(uint64_t hash, Weight weight)
{
    const auto time = static_cast<double>(std::log(-std::log(unit_interval(hash)) / weight));
    uint64_t bits;

    std::memcpy(&bits, &time, sizeof bits);
    return bits >> 63 != 0 ? ~bits : bits | uint64_t{1} << 63;
}

/*
 * A rank that the lowest `share` of `rows` or more uniform ranks stay below. By Chernoff's bound
 * it fails less often than once in 10^30 times.
 */
uint64_t rank_above_share(double share, uint64_t rows)
{
    const auto count = static_cast<double>(rows);
    const double bound = share + 12 * std::sqrt(share / count) + 150 / count;

    return bound >= 1 ? UINT64_MAX : static_cast<uint64_t>(std::ldexp(bound, 64));
}

} // namespace

Reservoir::Reservoir(Memory &memory, const Request &request, bool weighted, size_t width)
    : request_(request), weighted_(weighted), width_(width),
      salt_(Random(request.seed, Purpose::Rank).bits()), entries_(memory), refs_(memory),
      tallies_(memory), prune_at_(smallest_prune)
{
}

bool Reservoir::offer(uint64_t identity, uint32_t stratum, Weight weight)
{
    if (stratum >= tallies_.size())
        tallies_.resize(stratum + size_t{1});

    Tally &tally = tallies_[stratum];
    const uint64_t hash = absorb(salt_, identity);

    tally.rows++;
    tally.weight += weight;
    offered_ = {weight, hash, stratum, 0};
    if (request_.method == Method::Bernoulli)
        return unit_interval(hash) < inclusion(weight);
    if (weighted_)
        offered_.rank = arrival_rank(hash, weight);
    return offered_.rank <= tally.highest_rank;
}

bool Reservoir::keep(const RowRef *refs)
{
    offered_.slot = static_cast<uint32_t>(entries_.size());
    entries_.push_back(offered_);
    refs_.append(refs, width_);

    const size_t held = entries_.size();

    if (held < prune_at_)
        return false;
    prune();
    if (entries_.size() > max_sample_rows)
        exceed(Limit::SampleRows);
    prune_at_ = std::max(smallest_prune, 2 * entries_.size());
    return entries_.size() < held;
}

/* Sorts the entries by stratum and rank, and drops those that can no longer be in the sample. */
void Reservoir::prune()
{
    radix_sort(entries_, [](const Entry &entry) { return entry.rank; });
    radix_sort(entries_, [](const Entry &entry) { return uint64_t{entry.stratum}; });

    Array<RowRef> kept_refs(refs_.memory());
    size_t kept = 0;
    uint32_t stratum = no_group;
    uint64_t place = 0;

    for (size_t i = 0; i < entries_.size(); i++)
    {
        Entry entry = entries_[i];
        Tally &tally = tallies_[entry.stratum];

        check_interrupts_at(i);
        place = entry.stratum == stratum ? place + 1 : 1;
        stratum = entry.stratum;

        if (request_.method == Method::Percent && !weighted_ && place == 1)
            tally.highest_rank = rank_above_share(request_.probability, tally.rows);
        if ((request_.method == Method::Rows || request_.method == Method::Draws) &&
            place == request_.rows)
            tally.highest_rank = entry.rank;
        if (entry.rank > tally.highest_rank)
            continue;

        kept_refs.append(refs_of(entry), width_);
        entry.slot = static_cast<uint32_t>(kept);
        entries_[kept++] = entry;
    }
    entries_.truncate(kept);
    refs_.replace_with(kept_refs);
}

void Reservoir::finish(Sample &sample)
{
    Random random(request_.seed, Purpose::Draw);
    Array<Run> runs(sample.memory());

    prune();
    for (const Entry &entry : entries_)
    {
        if (runs.empty() || runs.back().entries->stratum != entry.stratum)
            runs.push_back({&entry, 0});
        runs.back().size++;
    }
    if (request_.method == Method::Draws && Number{request_.rows} * runs.size() > max_sample_rows)
        exceed(Limit::SampleRows);

    /* Strata were numbered in order of arrival, which must leave no trace. */
    radix_sort(runs, [](const Run &run) { return run.entries->rank; });
    for (const Run &run : runs)
    {
        if (request_.method != Method::Draws)
        {
            finish_distinct(run, sample);
            continue;
        }

        Array<Weight> seen(sample.memory());

        sample.open_stratum().trials = request_.rows;
        add_draws(run, request_.rows, seen, random, sample);
        seen.release();
    }
    if (runs.empty())
        sample.open_stratum().complete = tallies_.empty();
    sample.interleave(request_.seed);
}

class Reservoir::Stream final : public DrawStream
{
public:
    Stream(const Reservoir &reservoir, Sample &sample)
        : DrawStream(sample, reservoir.request_.rows), reservoir_(reservoir),
          random_(reservoir.request_.seed, Purpose::Draw), seen_(sample.memory())
    {
    }

private:
    void add(uint64_t rows, uint64_t /* most */) override
    {
        reservoir_.add_draws({reservoir_.entries_.data(), reservoir_.entries_.size()}, rows, seen_,
                             random_, sample_);
    }

    void restart() override
    {
        random_ = Random(reservoir_.request_.seed, Purpose::Draw);
        seen_.clear();
    }

    const Reservoir &reservoir_;
    Random random_;
    Array<Weight> seen_;
};

DrawStream *Reservoir::stream(Sample &sample)
{
    prune();
    return entries_.empty() ? nullptr : sample.memory().make<Stream>(*this, sample);
}

/*
 * A draw repeats an earlier row, by weight, or else is the next row in rank order. `seen` has the
 * running totals of the earlier rows' weights.
 */
void Reservoir::add_draws(Run run, uint64_t rows, Array<Weight> &seen, Random &random,
                          Sample &sample) const
{
    const Weight total = tallies_[run.entries->stratum].weight;

    for (uint64_t drawn = 0; drawn < rows;)
    {
        const Weight point = random.unit() * total;
        const size_t i =
            count_before(seen.data(), seen.size(), [&](Weight sum) { return sum <= point; });

        if (i == run.size)
            continue; /* in the rounding error between the two sums */
        if (i == seen.size())
            seen.push_back((i == 0 ? 0 : seen.back()) + run.entries[i].weight);
        sample.add(refs_of(run.entries[i]),
                   static_cast<double>(total / run.entries[i].weight / request_.rows));
        drawn++;
    }
}

void Reservoir::finish_distinct(Run run, Sample &sample) const
{
    const uint64_t rows = tallies_[run.entries->stratum].rows;
    const bool coins = request_.method == Method::Bernoulli;
    const auto size =
        static_cast<size_t>(coins ? run.size : std::min<Number>(run.size, request_.quota(rows)));
    Stratum &stratum = sample.open_stratum();

    stratum.trials = size;
    stratum.fraction = static_cast<double>(size) / static_cast<double>(rows);
    stratum.complete = size == rows;
    for (size_t i = 0; i < size; i++)
    {
        const Weight probability =
            coins ? inclusion(run.entries[i].weight) : static_cast<Weight>(size) / rows;

        stratum.complete = stratum.complete && probability == 1;
        sample.add(refs_of(run.entries[i]), static_cast<double>(1 / probability));
    }
}

} // namespace joinsample
