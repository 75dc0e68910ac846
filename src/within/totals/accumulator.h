/*
 * What the server's aggregates would make of the rows so far, digit for digit. Only sums of floats
 * may differ, as they do between plans.
 */
#pragma once

#include "within/totals/measure_reader.h"

namespace joinsample::within
{

/* A value of whichever type holds it without loss. */
struct TypedValue
{
    Oid type = InvalidOid; /* none for NULL */
    Datum value = 0;

    bool is_null() const { return !OidIsValid(type); }

    /* From one type of number to another. May allocate. */
    Datum as(Oid wanted) const;
};

/* Rows with their groups, all of which are below `group_count`. */
struct GroupedRows
{
    const Rows &rows;
    Selection selection;
    const uint32 *groups;
    uint32 group_count;
};

/* One argument of one measure, in all the groups of a grouping set. */
class Accumulator
{
public:
    /* Null for a count, which needs no more than the number of rows. */
    static Accumulator *make_for(JoinContext &context, const MeasureReader &reader,
                                 Argument &argument);

    /* The argument must have been evaluated on these rows, and not be NULL in them. */
    virtual void add(const GroupedRows &added) = 0;

    /* For a group that has so many rows, at least one. Each stands for `expansion` in a sum. */
    virtual TypedValue answer(uint32 group, double rows, double expansion) = 0;

    /* On average so far. */
    virtual double cost_of_row() const = 0;

    /* It has met what only the server's aggregate can deal with, such as an overflow. */
    bool has_failed = false;

protected:
    ~Accumulator() = default;
};

/* For sums, averages and deviations. */
Accumulator *make_sums(JoinContext &context, const Aggregate &aggregate, Argument &argument);

} // namespace joinsample::within
