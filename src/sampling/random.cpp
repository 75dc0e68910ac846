#include "sampling/random.h"

#include <algorithm>
#include <cmath>

namespace joinsample
{

Random::Random(uint64_t seed, Purpose purpose)
{
    const uint64_t stream = absorb(seed, static_cast<uint64_t>(purpose));

    for (uint64_t i = 0; i < 4; i++)
        state_[i] = absorb(stream, i);
}

Number Random::below(Number bound)
{
    const Number largest = bound - 1;
    const auto high = static_cast<uint64_t>(largest >> 64);
    const auto low = static_cast<uint64_t>(largest);

    if (largest == 0)
        return 0;

    /* Draw just enough bits, and reject what is too large: a remainder would be biased. */
    for (;;)
    {
        Number candidate;

        if (high == 0)
            candidate = bits() >> __builtin_clzll(low);
        else
        {
            candidate = Number{bits() >> __builtin_clzll(high)} << 64;
            candidate |= bits();
        }
        if (candidate <= largest)
            return candidate;
    }
}

/*
 * Inverting the distribution alone would leave the low bits of a huge gap at zero, and most rows
 * of a huge join out of reach. The whole blocks in a geometric variate and its remainder are
 * independent, so the two are drawn apart.
 */
Number Random::gap(double probability, Number limit)
{
    if (probability >= 1)
        return 0;
    if (probability <= 0)
        return limit;

    const long double log_tails = std::log1p(-static_cast<long double>(probability));
    const int block_bits = std::clamp(-std::ilogb(probability) - 16, 0, 127);
    const long double blocks = std::floor(std::log(unit()) / std::ldexp(log_tails, block_bits));

    if (std::ldexp(blocks, block_bits) >= 0x1p127L)
        return limit;

    Number remainder = 0;
    while (block_bits > 0)
    {
        remainder = below(Number{1} << block_bits);
        if (flip(std::exp(log_tails * static_cast<long double>(remainder))))
            break;
    }
    return std::min(limit, (static_cast<Number>(blocks) << block_bits) + remainder);
}

uint64_t Random::poisson(long double mean)
{
    const long double threshold = std::exp(-mean);
    long double product = unit();
    uint64_t count = 0;

    for (; product > threshold; count++)
        product *= unit();
    return count;
}

} // namespace joinsample
