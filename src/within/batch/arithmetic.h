#pragma once

#include "within/batch/row_batch.h"

namespace joinsample::within
{

class DecimalTerm;

/*
 * An argument of an estimate, evaluated on Rows. The server casts numeric to float8 by way of text,
 * which would take longer than all else together. So sums, differences and products of short
 * numerics are worked out here in integers, with the very same result.
 */
class NumberFormula
{
public:
    NumberFormula(const Expression *argument, WideRow &row);

    /* Fills in `numbers` by row, and returns the selected rows in which it is not NULL. */
    Selection evaluate(const Rows &rows, Selection selection, double *numbers);

private:
    Formula whole_;
    bool is_float_;
    DecimalTerm *decimal_ = nullptr;
    uint16 present_[page_capacity] = {};
};

/* What an argument was before the parser cast it from numeric or an integer to float8. */
Expr *before_cast(Expr *argument);

/* The integers, the floats, numeric, money and interval. */
bool is_quantity(Oid type);

/* Dates and timestamps, whose differences are quantities. */
bool is_moment(Oid type);

/* A value of either kind, roughly. Time is in seconds. May allocate. */
double as_double(Datum value, Oid type);

} // namespace joinsample::within
