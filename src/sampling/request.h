/*
 * What sample is asked for: a method, a size and a seed.
 */
#pragma once

#include "base/number.h"
#include "sampling/design.h"

namespace joinsample
{

enum class Method
{
    Rows,
    Draws,
    Percent,
    Bernoulli
};

/* A TABLESAMPLE clause with its arguments evaluated. Sizes apply to each stratum. */
struct Request
{
    Method method = Method::Rows;
    uint64_t seed = 0;
    uint64_t rows = 0;      /* Rows and Draws */
    double probability = 0; /* Bernoulli; and Percent, roughly */

    /* Percent, exactly: the digits after the point of a share below one, or null for all rows. */
    const char *decimals = nullptr;

    /* The size of the sample from so many rows. Not for Bernoulli. */
    Number quota(Number population) const;

    Scheme scheme() const;

    /* Whether the sample is empty whatever the join holds. */
    bool wants_nothing() const;
};

} // namespace joinsample
