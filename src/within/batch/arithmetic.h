/*
 * The argument of an aggregate, evaluated on Rows. The server's numeric arithmetic would take
 * longer than all else together. So sums, differences and products of short numerics are worked out
 * here in integers, with the very same result.
 */
#pragma once

#include "within/batch/row_batch.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/numeric.h"
}

namespace joinsample::within
{

/* digits / 10000^places, which is shown with `scale` decimals. */
struct Decimal
{
    static constexpr int32 null = -1;
    static constexpr int32 unknown = -2; /* too long, or not finite: the server must see to it */

    int64 digits;
    int32 places;
    int32 scale;

    bool is_known() const { return places >= 0; }

    /* The same number with more places. */
    Decimal with_places(int32 more) const
    {
        constexpr int64 powers[] = {1, 10000, 100000000, 1000000000000, 10000000000000000};
        int64 shifted = 0;

        if (more - places >= static_cast<int32>(lengthof(powers)) ||
            __builtin_mul_overflow(digits, powers[more - places], &shifted))
            return {0, unknown, 0};
        return {shifted, more, scale};
    }
};

class DecimalTerm;

class Argument
{
public:
    /* Unless it `needs_values`, it may work out the numbers alone. */
    Argument(const Expression *argument, WideRow &row, bool needs_values);

    /* Returns the selected rows in which it is not NULL. All that follows is by row, for those. */
    Selection evaluate(const Rows &rows, Selection selection);

    const Values &values() const { return *values_; }

    /* For an integer or a numeric. The second may allocate, and serves an unknown decimal. */
    const Decimal *decimals();
    Numeric long_number(int row) const;

    /* For any number, as a cast to float8 gives it. What is too large for that is infinite. */
    const double *numbers();

    bool is_decimal() const { return term_ != nullptr; }
    bool is_number() const { return is_decimal() || type == FLOAT4OID || type == FLOAT8OID; }

    double cost_of_row() const;
    double hidden_cost() const { return whole_.hidden_cost(); }

    const Expr *const expr;
    const Oid type; /* beneath any domain */

private:
    WideRow &row_;
    Formula whole_;
    DecimalTerm *term_ = nullptr;
    bool is_split_ = false;
    double rows_ = 0;
    double long_rows_ = 0;

    const Values *values_ = nullptr;
    const Decimal *decimals_ = nullptr;
    bool has_numbers_ = false;
    Selection present_ = {};
    uint16 present_rows_[page_capacity] = {};
    double numbers_[page_capacity] = {};
};

/* What an estimate's argument was before the parser cast it from numeric or an integer. */
Expr *before_cast(Expr *argument);

/* The integers, the floats and numeric. */
bool is_number(Oid type);

/* Those, money and interval. */
bool is_quantity(Oid type);

/* Dates and timestamps, whose differences are quantities. */
bool is_moment(Oid type);

/* A value of either kind, roughly. Time is in seconds. May allocate. */
double as_double(Datum value, Oid type);

} // namespace joinsample::within
