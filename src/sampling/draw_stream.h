/*
 * The interface of join_draws when its rows are fetched on demand.
 */
#pragma once

#include <algorithm>

#include "sampling/sample.h"

namespace joinsample
{

/*
 * Draws with replacement from one stratum, a batch at a time, in memory that does not grow with
 * their number. Whatever the batches' sizes, they are the rows that one draw of the whole sample
 * gives, in the same order. They have no factors, and no design for an estimate.
 */
class DrawStream
{
public:
    /* Replaces the sample's rows by about so many more. It is left empty at the end. */
    void refill(uint64_t rows)
    {
        sample_.clear();
        if (drawn_ < total_)
            add(std::min(rows, total_ - drawn_), total_ - drawn_);
        drawn_ += sample_.size();
    }

    /* The next batch will be the first again. */
    void rewind()
    {
        sample_.clear();
        drawn_ = 0;
        restart();
    }

    uint64_t drawn() const { return drawn_; }

protected:
    DrawStream(Sample &sample, uint64_t total) : sample_(sample), total_(total)
    {
        sample.open_stratum();
    }
    ~DrawStream() = default;

    /* Adds at least `rows` rows, and at most `most`. */
    virtual void add(uint64_t rows, uint64_t most) = 0;
    virtual void restart() = 0;

    Sample &sample_;

private:
    uint64_t total_;
    uint64_t drawn_ = 0;
};

} // namespace joinsample
