/*
 * The random choices behind one weighted draw.
 */
#pragma once

#include "sampling/random.h"

namespace joinsample
{

/*
 * Makes the two-way choices that lead to one row of a weighted join, and remembers the way.
 *
 * Splitting a single random number, as the unweighted numbering does, would run out of bits.
 * Choosing afresh at each fork only ever compares two sums, so light rows never cancel.
 */
class Chooser
{
public:
    /* Whether to take the first of two branches with these total weights. */
    bool take_first(Weight first, Weight second)
    {
        if (first == 0 || second == 0)
            return second == 0;

        const Weight whole = first + second;
        const Weight shares[2] = {first / whole, second / whole};
        const int branch = choose(shares);

        share_ *= shares[branch];
        bits_ = bits_ * 2 + static_cast<uint64_t>(branch);
        if (bits_ >> 63 != 0)
        {
            earlier_bits_ = absorb(earlier_bits_, bits_);
            bits_ = 1;
        }
        return branch == 0;
    }

    /* The share of the total weight that lies beyond the choices made so far. */
    Weight share() const { return share_; }

    /* Tells the rows of one stratum apart. */
    Number path() const { return Number{earlier_bits_} << 64 | bits_; }

protected:
    ~Chooser() = default;

    /* Returns 0 or 1. Both shares are positive. */
    virtual int choose(const Weight *shares) = 0;

    void restart()
    {
        share_ = 1;
        bits_ = 1;
        earlier_bits_ = 0;
    }

    /* The lighter branch is tested for, because its probability is the more precise. */
    static int choose_at_random(Random &random, Weight first, Weight second)
    {
        const int lighter = second < first ? 1 : 0;

        return random.flip((lighter == 1 ? second : first) / (first + second)) ? lighter
                                                                               : 1 - lighter;
    }

private:
    Weight share_ = 1;
    uint64_t bits_ = 1;
    uint64_t earlier_bits_ = 0;
};

} // namespace joinsample
