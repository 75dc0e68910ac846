/*
 * The table of the aggregates that a report can have.
 */
#pragma once

#include "estimate/page_totals.h"
#include "pg/nodes/walk.h"

namespace joinsample::within
{

struct Aggregate
{
    enum Variant
    {
        Plain = 0,
        OfPopulation = 1, /* divides by n, and not by n - 1 */
        Squared = 2,
        Interpolated = 4,
        Greatest = 8
    };

    const char *name; /* of the server's aggregate, which is the exact form */
    const char *twin; /* of its estimate_* aggregate, if it has one: see estimates.h */

    /* How it is added up and linearised. */
    Statistic statistic;
    int variant = Plain;

    bool is(Variant wanted) const { return (variant & wanted) != 0; }
    bool is_total() const { return statistic == Statistic::Count || statistic == Statistic::Sum; }
};

/* The row for a call, or -1 if its function, its types or its clauses are not provided for. */
int aggregate_number(const Aggref *call);

const Aggregate &aggregate_at(int number);

/* The arguments that are aggregated. An estimate's are as they were before the cast to float8. */
List *aggregated_arguments(const Aggref *call);

/* Of an equal call in a list, or -1. */
int position_among(const List *calls, const void *call);

/* Null unless it is a quantile. */
Expr *fraction_of(const Aggref *call);

} // namespace joinsample::within
