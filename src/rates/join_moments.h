/*
 * The variance of an estimate as a function of the rates.
 */
#pragma once

#include "estimate/model.h"

namespace joinsample
{

/*
 * What the variance of one estimate over universe samples depends on, besides the rates. Unlike
 * UniverseVariance, it serves joins whose rows with one key are not a cross product.
 */
class JoinMoments
{
public:
    /* Time and memory double with each table. */
    static constexpr int max_tables = 8;

    /*
     * `squares` has an element for each set of tables, as a bit mask. Split the join into cells
     * that agree on the key and on a row of each of those tables: it is the sum of the cells'
     * squared totals, over the square of the answer.
     */
    JoinMoments(Memory &memory, int tables, const Wide *squares);

    int tables() const { return tables_; }

    /* Takes the logarithms of the universe rate and of each table's row rate. */
    double variance(double log_universe, const double *log_rows) const;

    /* The derivatives by the same logarithms: the tables' first, then the universe rate's. */
    void slopes(double log_universe, const double *log_rows, double *slopes) const;

private:
    double log_excess(size_t shared, double log_universe, const double *log_rows) const;

    int tables_;
    Array<double> pair_products_; /* as in UniverseVariance */
};

} // namespace joinsample
