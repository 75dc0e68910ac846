/*
 * The moments of a join whose tables lie at different shards, from summaries of a fixed size. See
 * "Joins on Samples: A Theoretical Guide for Practitioners", sections 5.1.2, 5.2.2 and 5.3.2.
 *
 * A row's value is the aggregated one in the table that has it, and 1 in the others. The functions
 * fill `squares` for JoinMoments, and return false if the answer seems to be zero or undefined.
 */
#pragma once

#include "rates/universe_rate.h"

namespace joinsample
{

/* One table's keys with the largest squared sum and the largest sum of squares. */
struct HeaviestKeys
{
    KeyTotals keys[2] = {};
    double squared_sums = 0; /* over all of its keys */
};

/*
 * Assumes the worst for a count or a sum: that the tables' heaviest keys are the same. `which`
 * chooses between the two; the worse of both cases is within twice the worst of all keys.
 *
 * The join is taken to have as many such keys as every table has room for. That sets the size of
 * the variance, but not the rates that minimise it.
 */
bool worst_case_squares(const HeaviestKeys *tables, int count, int which, Wide *squares);

/*
 * An AMS sketch of the vectors, indexed by key, of which the variance of an average is made. A hash
 * sends each key to one cell. Two neighbouring cells form a counter with the signs plus and minus.
 */
class KeySketch
{
public:
    static constexpr int cell_count = 512;

    /* Sums over keys of their totals, and of products of those. */
    enum Vector
    {
        Rows,
        Sum,
        SumOfSquares,
        RowsRows,
        RowsSum,
        SumSum,
        vector_count
    };

    KeySketch(Memory &memory, int shards)
        : cells_(memory, size_t{cell_count} * vector_count), shards_(shards)
    {
    }

    /* Sketches of a table's shards add up. */
    void add(int cell, Vector vector, double value)
    {
        cells_[cell * vector_count + vector] += value;
    }

    /*
     * For the average of this table's values over its join with the partner, in that order. Without
     * a partner, for the table alone.
     */
    bool average_squares(const KeySketch *partner, Wide *squares) const;

private:
    /* A linear combination of the vectors. */
    struct Mix
    {
        Wide of[vector_count] = {};
    };

    Wide cell(int number, const Mix &mix) const;
    Wide total(const Mix &mix) const;
    Wide inner_product(const Mix &mix, const KeySketch &other, const Mix &others) const;
    Mix squared(Wide of_rows, Wide of_sum) const;

    Array<Wide> cells_;
    int shards_;
};

} // namespace joinsample
