/*
 * What the work of a report comes to at the prices of report/prices.h, in microseconds.
 */
#pragma once

#include "join/context.h"
#include "join/rooted_tree.h"
#include "report/prices.h"
#include "scan/heap/heap_input.h"

namespace joinsample::within
{

/* The pages of the root that have been read, and those that are expected to follow. */
struct Outlook
{
    double pages_read;
    double pages_ahead;
    double memory; /* the bytes that a table may take */

    /* How much more to expect, after so much so far. Until then, there is one for each row. */
    double ahead(double so_far) const
    {
        return pages_ahead * (pages_read > 0 ? so_far / pages_read : price::usual_rows_per_page);
    }
};

/* Of evaluating it on one row. */
double cost_of_expression(const Expr *expr);

/* The part of that which the planner does not know of. */
double hidden_cost_of(const Expr *expr);

/* For one row of a table. Comparisons with constants are part of the price of a row. */
double cost_of_filters(Expressions filters);

/* The pages of the partitions that are not pruned. */
uint64 live_pages(Input &table);

/* How many times sooner a pass over the table ends with its workers. */
double speed_of_pass(const JoinContext &context, Input &table);

/* Reading a whole input, and keeping its rows. */
double pass_cost(const JoinContext &context, const RootedNode &table);

/* The rows of a whole input, before its filters. */
double expected_rows(Input &table);

} // namespace joinsample::within
