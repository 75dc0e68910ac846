#include "sampling/distinct_numbers.h"

namespace joinsample
{

size_t NumberSet::slot_of(Number number) const
{
    const size_t mask = slots_.size() - 1;
    size_t slot = home_of(number);

    while (slots_[slot] != number && slots_[slot] != free_slot)
        slot = (slot + 1) & mask;
    return slot;
}

bool NumberSet::add(Number number)
{
    Number &slot = slots_[slot_of(number)];

    if (slot == number)
        return false;
    slot = number;

    if (++size_ * 2 > slots_.size())
    {
        Array<Number> old = slots_;

        slots_ = Array<Number>(old.memory(), old.size() * 2, free_slot);
        for (size_t i = 0; i < old.size(); i++)
        {
            if (old[i] != free_slot)
                slots_[slot_of(old[i])] = old[i];
            check_interrupts_at(i);
        }
        old.release();
    }
    return true;
}

void NumberSet::clear(size_t expected)
{
    size_t slots = initial_slots;

    while (slots < 2 * expected)
        slots *= 2;
    slots_.clear();
    slots_.resize(slots, free_slot);
    size_ = 0;
}

void DistinctNumbers::restart(Number bound, uint64_t expected)
{
    bound_ = bound;
    count_ = 0;
    taken_.clear(static_cast<size_t>(std::min<Number>(expected, bound / 8)));
    for (Number &number : upcoming_)
        number = bound > 8 ? random_.below(bound) : 0;
    remaining_.clear();
}

Number DistinctNumbers::next()
{
    check_interrupts_at(count_++);

    if (remaining_.empty() && count_ < bound_ / 8)
    {
        for (;;)
        {
            Number &upcoming = upcoming_[turn_++ % lookahead];
            const Number number = std::exchange(upcoming, random_.below(bound_));

            taken_.prefetch(upcoming);
            if (taken_.add(number))
                return number;
        }
    }

    if (remaining_.empty())
    {
        for (uint64_t number = 0; number < bound_; number++)
        {
            if (!taken_.contains(number))
                remaining_.push_back(number);
            check_interrupts_at(number);
        }
    }
    uint64_t &chosen = remaining_[static_cast<size_t>(random_.below(remaining_.size()))];
    const uint64_t number = std::exchange(chosen, remaining_.back());

    remaining_.pop_back();
    return number;
}

void DistinctNumbers::release()
{
    taken_.release();
    remaining_.release();
}

} // namespace joinsample
