/*
 * Draws numbers without replacement.
 */
#pragma once

#include "base/array.h"
#include "sampling/random.h"

namespace joinsample
{

/* A set of numbers, each below the largest Number. */
class NumberSet
{
public:
    explicit NumberSet(Memory &memory) : slots_(memory, initial_slots, free_slot) {}

    /* Returns false if the number was there already. */
    bool add(Number number);
    bool contains(Number number) const { return slots_[slot_of(number)] == number; }

    /* Unless it is inlined first, GCC finds that such a function has no effect, and drops it. */
    __attribute__((always_inline)) void prefetch(Number number) const
    {
        __builtin_prefetch(&slots_[home_of(number)], 1);
    }

    /* Makes room for so many numbers. */
    void clear(size_t expected = 0);
    void release() { slots_.release(); }

private:
    static constexpr Number free_slot = ~Number{0};
    static constexpr size_t initial_slots = 16;

    size_t home_of(Number number) const
    {
        const auto high = static_cast<uint64_t>(number >> 64);

        /* By the top bits, so that growing the table passes over both copies in order. */
        return scramble(static_cast<uint64_t>(number) ^ (high * 0x9e3779b97f4a7c15)) >>
               (__builtin_clzll(slots_.size()) + 1);
    }

    size_t slot_of(Number number) const;

    Array<Number> slots_;
    size_t size_ = 0;
};

/*
 * The numbers below a bound, one at a time, in an order in which every permutation is equally
 * likely. Time and memory follow the count of numbers taken, not the bound.
 */
class DistinctNumbers
{
public:
    DistinctNumbers(Memory &memory, Random &random)
        : random_(random), taken_(memory), remaining_(memory)
    {
    }

    void restart(Number bound, uint64_t expected = 0);
    bool exhausted() const { return count_ == bound_; }
    Number next();
    void release();

private:
    static constexpr unsigned lookahead = 8;

    Random &random_;
    Number bound_ = 0;
    uint64_t count_ = 0;
    Number upcoming_[lookahead] = {}; /* drawn early, while their slots are fetched */
    unsigned turn_ = 0;
    NumberSet taken_;
    Array<uint64_t> remaining_; /* listed once repeats would become frequent */
};

} // namespace joinsample
