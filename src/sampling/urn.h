/*
 * Weighted draws, with and without replacement.
 */
#pragma once

#include "sampling/distinct_numbers.h"
#include "sampling/numbering.h"

namespace joinsample
{

/*
 * Draws the candidates of a weighted join, each in proportion to its weight.
 *
 * Without replacement, a candidate that comes up a second time is rejected and its weight is
 * taken out of the urn. So n candidates need at most 2n draws however heavy some are, and memory
 * is spent only on the heavy ones.
 */
class Urn final : public Chooser
{
public:
    enum class Outcome
    {
        Hit,
        Miss,
        Empty
    };

    Urn(Memory &memory, Random &random, Weighting &weighting, size_t width)
        : random_(random), weighting_(weighting), candidate_(memory, width), drawn_(memory),
          forks_(memory), steps_(memory)
    {
    }

    /* Puts all of a stratum's candidates in the urn. */
    void fill(uint32_t stratum);

    Outcome draw_with_replacement();
    Outcome draw_without_replacement();
    const RowRef *refs() const { return candidate_.refs(); }

private:
    static constexpr uint32_t untouched = UINT32_MAX;

    /* A choice beyond which some weight was taken out. */
    struct Fork
    {
        Weight left[2] = {1, 1}; /* the part of each branch's weight that remains */
        uint32_t next[2] = {untouched, untouched};
    };

    struct Branch
    {
        Weight shares[2];
        int branch;
        uint32_t fork;
    };

    int choose(const Weight *shares) override;
    void remove_last();

    Random &random_;
    Weighting &weighting_;
    Candidate candidate_;
    uint32_t stratum_ = 0;
    bool empty_ = true;
    NumberSet drawn_;
    Array<Fork> forks_;
    Array<Branch> steps_; /* of the last draw */
    uint32_t fork_ = untouched;
};

} // namespace joinsample
