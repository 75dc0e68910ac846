/*
 * join_bernoulli with weights.
 */
#pragma once

#include "sampling/distinct_numbers.h"
#include "sampling/numbering.h"

namespace joinsample
{

/*
 * Keeps each row of a weighted join independently, with probability min(1, weight * rate).
 *
 * The choices that lead to the rows form a binary tree. Where a subtree expects half a row or
 * more, both its branches are explored, so rows that are certain cannot be missed. In a lighter
 * subtree a Poisson number of draws hits each row independently and a little too often, and one
 * more coin corrects that. The work follows the size of the sample.
 */
class WeightedCoins final : public Chooser
{
public:
    WeightedCoins(Weighting &weighting, Random &random, Sample &sample)
        : weighting_(weighting), random_(random), sample_(sample),
          candidate_(sample.memory(), sample.width()), prefix_(sample.memory()),
          drawn_(sample.memory())
    {
    }

    /* Adds to the sample's open stratum, and describes it. */
    void flip(uint32_t stratum, double rate);

private:
    int choose(const Weight *shares) override;
    bool descend(bool exploring);
    void keep(Weight chance);
    void sample_light_subtree(bool first_is_hit);
    bool next_prefix();

    Weighting &weighting_;
    Random &random_;
    Sample &sample_;
    Candidate candidate_;
    Array<uint8_t> prefix_; /* the branches that lead to the current subtree */
    NumberSet drawn_;

    uint32_t stratum_ = 0;
    Weight expected_ = 0;       /* rows, from the whole stratum, but for the cap at one each */
    Weight light_expected_ = 0; /* the same from the current subtree, if it is light */
    size_t depth_ = 0;
    bool exploring_ = false;
};

} // namespace joinsample
