#include "sampling/weighted_coins.h"

#include <cmath>

namespace joinsample
{
namespace
{

constexpr Weight heavy = 0.5;

/* 1 - exp(-oversampling * p) is at least p for every p below `heavy`. */
constexpr Weight oversampling = 1.5;

/* Shares are rounded at each fork, so a certain row may come out just short of one. */
constexpr Weight certain = 1 - 1e-15L;

} // namespace

void WeightedCoins::flip(uint32_t stratum, double rate)
{
    bool complete = true;

    stratum_ = stratum;
    expected_ = weighting_.total(stratum) * rate;
    prefix_.clear();
    do
    {
        const bool hit = descend(true);
        const Weight probability = expected_ * share();

        if (!exploring_)
            sample_light_subtree(hit);
        else if (hit)
            keep(probability);
        complete = complete && exploring_ && (!hit || probability >= certain);
    } while (next_prefix());

    sample_.design.strata.back().complete = complete;
}

int WeightedCoins::choose(const Weight *shares)
{
    if (depth_ == prefix_.size() && exploring_)
    {
        light_expected_ = expected_ * share();
        if (light_expected_ >= heavy)
            prefix_.push_back(0);
        else
            exploring_ = false;
    }
    if (depth_ < prefix_.size())
        return prefix_[depth_++];
    return choose_at_random(random_, shares[0], shares[1]);
}

bool WeightedCoins::descend(bool exploring)
{
    restart();
    depth_ = 0;
    exploring_ = exploring;
    return candidate_.descend(weighting_, stratum_, *this);
}

void WeightedCoins::keep(Weight chance)
{
    const Weight probability = expected_ * share();

    if (probability >= certain)
        sample_.add(candidate_.refs(), 1);
    else if (random_.flip(chance))
        sample_.add(candidate_.refs(), static_cast<double>(1 / probability));
}

/* The descent that found the subtree went on at random, and serves as the first draw. */
void WeightedCoins::sample_light_subtree(bool first_is_hit)
{
    const uint64_t draws = random_.poisson(oversampling * light_expected_);

    drawn_.clear();
    for (uint64_t i = 0; i < draws; i++)
    {
        const bool hit = i == 0 ? first_is_hit : descend(false);
        const Weight probability = expected_ * share();

        if (hit && drawn_.add(path()))
            keep(probability / -std::expm1(-oversampling * probability));
    }
}

bool WeightedCoins::next_prefix()
{
    while (!prefix_.empty() && prefix_.back() == 1)
        prefix_.pop_back();
    if (prefix_.empty())
        return false;
    prefix_.back() = 1;
    return true;
}

} // namespace joinsample
