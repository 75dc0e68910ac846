/*
 * The rates at which one table is sampled.
 */
#pragma once

namespace joinsample
{

/* The two steps of a table's sample: a share of the keys, and then a share of their rows. */
struct Rates
{
    double universe = 1;
    double row = 1;

    /* The chance that a row is kept. */
    double share() const { return universe * row; }
};

} // namespace joinsample
