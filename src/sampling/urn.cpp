#include "sampling/urn.h"

namespace joinsample
{

void Urn::fill(uint32_t stratum)
{
    stratum_ = stratum;
    empty_ = weighting_.total(stratum) == 0;
    drawn_.clear();
    forks_.clear();
}

Urn::Outcome Urn::draw_with_replacement()
{
    if (empty_)
        return Outcome::Empty;
    restart();
    steps_.clear();
    fork_ = forks_.empty() ? untouched : 0;
    return candidate_.descend(weighting_, stratum_, *this) ? Outcome::Hit : Outcome::Miss;
}

Urn::Outcome Urn::draw_without_replacement()
{
    for (;;)
    {
        const Outcome outcome = draw_with_replacement();

        if (outcome == Outcome::Empty || drawn_.add(path()))
            return outcome;
        remove_last();
    }
}

int Urn::choose(const Weight *shares)
{
    const Fork fork = fork_ == untouched ? Fork() : forks_[fork_];
    const int branch =
        choose_at_random(random_, shares[0] * fork.left[0], shares[1] * fork.left[1]);

    steps_.push_back({{shares[0], shares[1]}, branch, fork_});
    fork_ = fork.next[branch];
    return branch;
}

void Urn::remove_last()
{
    for (size_t i = 0; i < steps_.size(); i++)
    {
        if (steps_[i].fork != untouched)
            continue;
        if (forks_.size() >= max_input_rows)
            exceed(Limit::SampleRows);
        steps_[i].fork = static_cast<uint32_t>(forks_.size());
        forks_.push_back(Fork());
        if (i > 0)
            forks_[steps_[i - 1].fork].next[steps_[i - 1].branch] = steps_[i].fork;
    }

    /* Add up what remains. Subtracting what left would wipe out the light rows. */
    Weight left = 0;
    for (size_t i = steps_.size(); i-- > 0;)
    {
        const Branch &step = steps_[i];
        Fork &fork = forks_[step.fork];

        fork.left[step.branch] = left;
        left = step.shares[0] * fork.left[0] + step.shares[1] * fork.left[1];
    }
    empty_ = left == 0;
}

} // namespace joinsample
