/*
 * The random keys of a shuffle, made in ascending order.
 *
 * Let each number arrive again and again, after independent exponential waits of mean 1. If its
 * first arrival is at time T, then 1 - exp(-T) is a uniform key, independent of all others. So
 * waiting for the next arrival of any number walks up through the keys of all of them.
 *
 * The waits have no memory. At any moment, and however that was chosen, the numbers that have not
 * arrived have independent keys that are uniform between the present one and 1. From then on they
 * may be drawn from any other set that includes them, or be given those keys all at once.
 */
#pragma once

#include "sampling/random.h"

#include <algorithm>
#include <cmath>

namespace joinsample
{

class Arrivals
{
public:
    explicit Arrivals(uint64_t seed) : random_(seed, Purpose::Draw) {}

    /* Waits for one of so many numbers, and returns it. */
    uint64_t next(uint64_t count)
    {
        time_ -= std::log(unit()) / static_cast<double>(count);
        return static_cast<uint64_t>(random_.below(count));
    }

    double key() const { return -std::expm1(-time_); }

    /* For a number that has not arrived, from a uniform variate. Their order is kept. */
    double later_key(double uniform) const { return key() + (1 - key()) * uniform; }
    double later_key() { return later_key(unit()); }

private:
    double unit() { return (static_cast<double>(random_.bits() >> 12) + 0.5) * 0x1p-52; }

    Random random_;
    double time_ = 0;
};

} // namespace joinsample
