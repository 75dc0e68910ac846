/*
 * Samples a join that is computed.
 */
#pragma once

#include "sampling/draw_stream.h"
#include "sampling/random.h"
#include "sampling/sample.h"

namespace joinsample
{

/*
 * Samples a stream of unknown length by any method, with weights and strata. It does the work of
 * the black boxes U2 and WR2 of Chaudhuri, Motwani and Narasayya.
 *
 * Each row is ranked by a hash of the seed and its identity, and the lowest ranks are kept. So the
 * sample does not depend on the order in which the rows arrive.
 */
class Reservoir
{
public:
    Reservoir(Memory &memory, const Request &request, bool weighted, size_t width);

    /* Counts a row, whose weight must be positive. If this returns true, call keep. */
    bool offer(uint64_t identity, uint32_t stratum, Weight weight);

    /* Returns true if rows were dropped, so that the caller can free what they referred to. */
    bool keep(const RowRef *refs);

    /* Those of all the rows held. The caller may replace them with equivalents. */
    Array<RowRef> &refs() { return refs_; }

    void finish(Sample &sample);

    /* In place of that, for Method::Draws from one stratum. Null if it had no rows. */
    DrawStream *stream(Sample &sample);

private:
    class Stream;

    struct Entry
    {
        Weight weight;
        uint64_t rank;
        uint32_t stratum;
        uint32_t slot;
    };

    struct Tally
    {
        Weight weight = 0;
        uint64_t rows = 0;
        uint64_t highest_rank = UINT64_MAX; /* that can still matter */
    };

    /* The entries of one stratum, by rank. */
    struct Run
    {
        const Entry *entries;
        size_t size;
    };

    Weight inclusion(Weight weight) const { return std::min(1.0L, weight * request_.probability); }
    const RowRef *refs_of(const Entry &entry) const { return &refs_[entry.slot * width_]; }
    void prune();
    void add_draws(Run run, uint64_t rows, Array<Weight> &seen, Random &random,
                   Sample &sample) const;
    void finish_distinct(Run run, Sample &sample) const;

    const Request &request_;
    bool weighted_;
    size_t width_;
    uint64_t salt_;
    Entry offered_{};
    Array<Entry> entries_;
    Array<RowRef> refs_;
    Array<Tally> tallies_;
    size_t prune_at_;
};

} // namespace joinsample
