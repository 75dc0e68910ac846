/*
 * How a sample of a join was drawn: all that an estimator needs to know about it.
 */
#pragma once

#include "base/array.h"

namespace joinsample
{

enum class Scheme
{
    WithoutReplacement,
    WithReplacement,
    CoinFlips
};

/*
 * Strata are sampled independently. A sample without strata has one, even if the join is empty.
 *
 * Where candidates can miss the join, drawing goes on to one hit more than was asked for, and
 * that last trial is thrown away. rows / trials is then an unbiased estimate of the hit rate.
 */
struct Stratum
{
    uint64_t rows = 0;      /* sample rows */
    uint64_t trials = 0;    /* candidates drawn, misses included; unused for coin flips */
    double fraction = 0;    /* share of all candidates that were tried; 0 with replacement */
    bool has_holes = false; /* candidates could miss, so the stratum's size is an estimate */
    bool complete = false;  /* the sample holds each row of the stratum exactly once */
};

struct SampledRow
{
    double factor; /* how many rows of the join this one stands for */
    uint32_t stratum;
};

struct Design
{
    explicit Design(Memory &memory) : strata(memory), rows(memory) {}

    Scheme scheme = Scheme::WithoutReplacement;
    bool weighted = false; /* without replacement, the factors are then unknown */
    Array<Stratum> strata;
    Array<SampledRow> rows; /* in output order */
};

} // namespace joinsample
