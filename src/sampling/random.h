/*
 * Random numbers that are exact, and the same on every machine.
 */
#pragma once

#include "base/number.h"

namespace joinsample
{

/* A bijection in which every input bit reaches every output bit: SplitMix64's finalizer. */
inline uint64_t scramble(uint64_t x)
{
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9;
    x = (x ^ (x >> 27)) * 0x94d049bb133111eb;
    return x ^ (x >> 31);
}

/* Extends a hash by one word. The order of the words matters. */
inline uint64_t absorb(uint64_t hash, uint64_t word)
{
    return scramble(scramble(hash + 0x9e3779b97f4a7c15) ^ word);
}

/* Maps random bits into (0, 1), never to either end. */
inline long double unit_interval(uint64_t bits)
{
    return (static_cast<long double>(bits >> 1) + 0.5L) * 0x1p-63L;
}

/* One seed gives an unrelated stream for each purpose, so a pilot cannot affect the sample. */
enum class Purpose : uint64_t
{
    Draw,
    Order,
    Rank,
    Pilot,
    KeyJoinPilot,
    Skim
};

/* The xoshiro256** generator, with the variates that sampling needs. */
class Random
{
public:
    Random(uint64_t seed, Purpose purpose);

    uint64_t bits()
    {
        const uint64_t result = rotate(state_[1] * 5, 7) * 9;
        const uint64_t shifted = state_[1] << 17;

        state_[2] ^= state_[0];
        state_[3] ^= state_[1];
        state_[1] ^= state_[2];
        state_[0] ^= state_[3];
        state_[2] ^= shifted;
        state_[3] = rotate(state_[3], 45);
        return result;
    }

    /* Exactly uniform over [0, bound). The bound must be positive. */
    Number below(Number bound);

    /* The same by Lemire's multiplication, which hardly ever has to draw again. */
    uint32_t below_small(uint32_t bound)
    {
        for (;;)
        {
            const Number product = Number{bits()} * bound;
            const auto fraction = static_cast<uint64_t>(product);

            if (fraction >= bound || fraction >= -uint64_t{bound} % bound)
                return static_cast<uint32_t>(product >> 64);
        }
    }

    long double unit() { return unit_interval(bits()); }
    bool flip(long double probability) { return unit() < probability; }

    /* The tails before the first head, or `limit` if there are at least that many. */
    Number gap(double probability, Number limit);

    /* A Poisson variate. The time taken grows with the mean. */
    uint64_t poisson(long double mean);

private:
    static uint64_t rotate(uint64_t x, int by) { return (x << by) | (x >> (64 - by)); }

    uint64_t state_[4];
};

} // namespace joinsample
