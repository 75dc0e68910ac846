/*
 * Chooses the universe rate p for tables that share a key, before any sample is drawn.
 *
 * A table with the budget e keeps a row if its key is among the share p of all keys, and then with
 * probability e / p. A low p keeps rows that match; a high p spreads them over more keys.
 * See "Joins on Samples: A Theoretical Guide for Practitioners", section 5.
 */
#pragma once

#include "estimate/model.h"

namespace joinsample
{

/*
 * One table's rows with one key. For a sum, the table with the column gives its values; for an
 * average, its values less the average. Every other table, and all for a count, give ones.
 */
struct KeyTotals
{
    double sum;
    double sum_of_squares;

    static KeyTotals of_rows(double rows) { return {rows, rows}; }
};

/* The exact variance of an estimated total, for any rates. Arrays have an element per table. */
class UniverseVariance
{
public:
    /* Time and memory double with each table. */
    static constexpr int max_tables = 12;

    UniverseVariance(Memory &memory, int tables);

    /* Adds `copies` keys that look alike, as those outside a list of most-common values do. */
    void add_key(const KeyTotals *totals, double copies = 1);

    /* The budgets are positive and at most p. */
    double at(double p, const double *budgets) const;

    /* The p with the least variance, from the largest budget up to 1. */
    double best_rate(const double *budgets) const;

private:
    int tables_;

    /* By set of tables: the products of pairs of join rows that share a row of just those. */
    Array<Wide> pair_products_;
};

} // namespace joinsample
