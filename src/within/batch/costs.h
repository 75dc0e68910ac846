/*
 * What our work costs, in the planner's units, so that it can be weighed against the exact plan.
 * Costs follow from counts and never from the clock, or a seeded statement would not repeat.
 */
#pragma once

#include "scan/heap/heap_input.h"

namespace joinsample::within
{

/* Before any page has been read. */
constexpr double guessed_rows_per_page = 64;

/* The pages of the root that have been read, and those that are expected to follow. */
struct Outlook
{
    double pages_read;
    double pages_ahead;

    /* How many more rows to expect, after so many so far. */
    double rows_ahead(double so_far) const
    {
        return pages_ahead * (pages_read > 0 ? so_far / pages_read : guessed_rows_per_page);
    }
};

/* Reading a page, and filtering and decoding its rows. */
inline Cost page_cost()
{
    return 0.4 * seq_page_cost;
}

/* Taking a row through one step. */
inline Cost row_cost()
{
    return 0.5 * cpu_tuple_cost;
}

inline Cost lookup_cost()
{
    return 50 * cpu_tuple_cost;
}

/* For one row. A few operators are part of the costs above. */
Cost cost_of_expressions(Expressions expressions);

/* The pages of the partitions that are not pruned. */
uint64 live_pages(Input &table);

/* Reading a whole input, and taking its rows through one step. */
Cost pass_cost(Input &table, Expressions filters);

} // namespace joinsample::within
