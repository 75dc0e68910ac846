#include "within/batch/arithmetic.h"
#include "keys/key_hasher.h"
#include "keys/numeric_image.h"
#include "keys/representation.h"
#include "report/prices.h"
#include "report/settings.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "optimizer/clauses.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/timestamp.h"
}

namespace joinsample::within
{
namespace
{

constexpr Decimal unknown = {0, Decimal::unknown, 0};

/* Far below the scale at which the server would round a product. */
constexpr int32 most_scale = 100;

Decimal read_numeric(Datum value)
{
    if (is_toasted(value))
        return unknown;

    const NumericImage stored(bytes_of(value, Equality::Bytes));

    if (!stored.is_finite() || stored.digit_count() > NumericImage::most_packed_digits ||
        stored.scale() > most_scale)
        return unknown;

    const auto digits = static_cast<int64>(stored.packed_digits());
    const Decimal read = {stored.sign() != 0 ? -digits : digits,
                          static_cast<int>(stored.digit_count()) - 1 - stored.weight(),
                          stored.scale()};

    return read.places < 0 ? read.with_places(0) : read;
}

/* Both operands of the division are exact, so it rounds as the server's cast does. */
bool to_double(Decimal value, double *result)
{
    constexpr int64 most_exact = int64{1} << 53;
    constexpr double powers[] = {1, 1e4, 1e8, 1e12, 1e16};

    if (value.places < 0 || value.places >= static_cast<int32>(lengthof(powers)) ||
        value.digits > most_exact || value.digits < -most_exact)
        return false;
    *result = static_cast<double>(value.digits) / powers[value.places];
    return true;
}

Decimal combine(Oid function, Decimal left, Decimal right)
{
    Decimal result = {0, left.places + right.places, left.scale + right.scale};

    if (left.places < 0 || right.places < 0)
        return {0, std::min(left.places, right.places), 0};
    if (function == F_NUMERIC_MUL)
        return __builtin_mul_overflow(left.digits, right.digits, &result.digits) ||
                       result.scale > most_scale
                   ? unknown
                   : result;

    result.scale = std::max(left.scale, right.scale);
    result.places = std::max(left.places, right.places);
    left = left.with_places(result.places);
    right = right.with_places(result.places);

    const bool overflows = function == F_NUMERIC_ADD
                               ? __builtin_add_overflow(left.digits, right.digits, &result.digits)
                               : __builtin_sub_overflow(left.digits, right.digits, &result.digits);

    return overflows || left.places < 0 || right.places < 0 ? unknown : result;
}

int64 as_integer(Datum value, Oid type)
{
    if (type == INT8OID || type == MONEYOID)
        return DatumGetInt64(value);
    return type == INT4OID ? DatumGetInt32(value) : DatumGetInt16(value);
}

double seconds_in(const Interval *span)
{
    return (span->month * double{DAYS_PER_MONTH} + span->day) * SECS_PER_DAY +
           static_cast<double>(span->time) / USECS_PER_SEC;
}

/* The argument of a call of one of these functions, or null. */
Expr *argument_of(Expr *expr, std::initializer_list<Oid> functions)
{
    if (!IsA(expr, FuncExpr) ||
        std::count(functions.begin(), functions.end(), castNode(FuncExpr, expr)->funcid) == 0)
        return nullptr;
    return as_expr(linitial(castNode(FuncExpr, expr)->args));
}

bool is_arithmetic(const Expr *expr)
{
    const Oid function = IsA(expr, OpExpr) ? castNode(OpExpr, expr)->opfuncid : InvalidOid;

    return function == F_NUMERIC_ADD || function == F_NUMERIC_SUB || function == F_NUMERIC_MUL;
}

} // namespace

/* An expression of type numeric, or of an integer type. */
class DecimalTerm
{
public:
    /* For values that the caller evaluates. */
    explicit DecimalTerm(Oid type) : type_(type) {}

    DecimalTerm(Expr *expr, WideRow &row)
    {
        check_stack_depth();
        if (Expr *integer = argument_of(expr, {F_NUMERIC_INT2, F_NUMERIC_INT4, F_NUMERIC_INT8}))
            expr = integer;
        type_ = getBaseType(exprType(as_node(expr)));

        if (is_arithmetic(expr))
        {
            function_ = castNode(OpExpr, expr)->opfuncid;
            left_ = make<DecimalTerm>(as_expr(get_leftop(expr)), row);
            right_ = make<DecimalTerm>(as_expr(get_rightop(expr)), row);
        }
        else if (IsA(expr, Const))
            std::fill_n(
                values_, page_capacity,
                read(castNode(Const, expr)->constvalue, castNode(Const, expr)->constisnull));
        else
            leaf_ = make<Formula>(compile(expr), row);
    }

    const Decimal *read(const Values &values, Selection selection)
    {
        for (int i = 0; i < selection.count; i++)
            values_[selection[i]] = read(values.value[selection[i]], values.null_at(selection[i]));
        return values_;
    }

    const Decimal *evaluate(const Rows &rows, Selection selection)
    {
        if (leaf_ != nullptr)
            return read(leaf_->evaluate(rows, selection), selection);
        if (left_ != nullptr)
        {
            const Decimal *left = left_->evaluate(rows, selection);
            const Decimal *right = right_->evaluate(rows, selection);

            for (int i = 0; i < selection.count; i++)
                values_[selection[i]] = combine(function_, left[selection[i]], right[selection[i]]);
        }
        return values_;
    }

    double cost_of_row() const
    {
        if (left_ != nullptr)
            return price::step / 2 + left_->cost_of_row() + right_->cost_of_row();
        return leaf_ != nullptr ? price::step / 2 + leaf_->cost_of_row() : 0;
    }

private:
    Decimal read(Datum value, bool is_null) const
    {
        if (is_null)
            return {0, Decimal::null, 0};
        return type_ == NUMERICOID ? read_numeric(value) : Decimal{as_integer(value, type_), 0, 0};
    }

    Oid type_ = InvalidOid;
    Oid function_ = InvalidOid;
    DecimalTerm *left_ = nullptr;
    DecimalTerm *right_ = nullptr;
    Formula *leaf_ = nullptr;
    Decimal values_[page_capacity] = {};
};

Argument::Argument(const Expression *argument, WideRow &row, bool needs_values)
    : expr(argument->expr), type(getBaseType(exprType(as_node(expr)))), row_(row),
      whole_(argument, row), is_split_(!needs_values && settings.decimal_arithmetic &&
                                       is_arithmetic(expr) && !contain_subplans(as_node(expr)))
{
    if (is_split_)
        term_ = make<DecimalTerm>(argument->expr, row);
    else if (type == NUMERICOID || is_integer_type(type))
        term_ = make<DecimalTerm>(type);
}

Selection Argument::evaluate(const Rows &rows, Selection selection)
{
    uint16 unknown_rows[page_capacity];
    Selection left_over = selection;
    int count = 0;

    has_numbers_ = false;
    decimals_ = is_split_ ? term_->evaluate(rows, selection) : nullptr;
    rows_ += selection.count;
    if (is_split_)
    {
        left_over = {unknown_rows, 0};
        for (int i = 0; i < selection.count; i++)
            if (unlikely(decimals_[selection[i]].places == Decimal::unknown))
                unknown_rows[left_over.count++] = static_cast<uint16>(selection[i]);
        long_rows_ += left_over.count;
    }
    values_ = &whole_.evaluate(rows, left_over);
    if (!is_split_ && !values_->has_nulls)
        return present_ = selection;

    for (int i = 0; i < selection.count; i++)
    {
        const int row = selection[i];

        present_rows_[count] = static_cast<uint16>(row);
        if (is_split_ && decimals_[row].places != Decimal::unknown)
            count += decimals_[row].is_known();
        else
            count += !values_->null_at(row);
    }
    return present_ = {present_rows_, count};
}

const Decimal *Argument::decimals()
{
    if (decimals_ == nullptr && is_decimal())
        decimals_ = term_->read(*values_, present_);
    return decimals_;
}

Numeric Argument::long_number(int row) const
{
    return DatumGetNumeric(values_->value[row]);
}

const double *Argument::numbers()
{
    if (std::exchange(has_numbers_, true))
        return numbers_;

    const Decimal *decimals = type == NUMERICOID ? this->decimals() : nullptr;
    MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

    for (int i = 0; i < present_.count; i++)
    {
        const int row = present_[i];

        if (decimals != nullptr && to_double(decimals[row], &numbers_[row]))
            continue;
        if (is_split_ && decimals != nullptr && decimals[row].is_known())
            numbers_[row] = as_double(NumericGetDatum(int64_div_fast_to_numeric(
                                          decimals[row].digits, 4 * decimals[row].places)),
                                      type);
        else
            numbers_[row] = as_double(values_->value[row], type);
    }
    MemoryContextSwitchTo(caller);
    row_.forget();
    return numbers_;
}

double Argument::cost_of_row() const
{
    if (!is_split_)
        return whole_.cost_of_row();
    return term_->cost_of_row() + (long_rows_ > 0 ? whole_.cost_of_row() * long_rows_ / rows_ : 0);
}

Expr *before_cast(Expr *argument)
{
    Expr *exact =
        argument_of(argument, {F_FLOAT8_NUMERIC, F_FLOAT8_INT2, F_FLOAT8_INT4, F_FLOAT8_INT8});

    return exact != nullptr ? exact : argument;
}

bool is_number(Oid type)
{
    return is_integer_type(type) || type == FLOAT4OID || type == FLOAT8OID || type == NUMERICOID;
}

bool is_quantity(Oid type)
{
    return is_number(type) || type == MONEYOID || type == INTERVALOID;
}

bool is_moment(Oid type)
{
    return type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

double as_double(Datum value, Oid type)
{
    double result = 0;

    if (type == FLOAT4OID || type == FLOAT8OID)
        return type == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value);
    if (type == INTERVALOID)
        return seconds_in(DatumGetIntervalP(value));
    if (type == DATEOID)
        return DatumGetDateADT(value) * double{SECS_PER_DAY};
    if (is_moment(type))
        return static_cast<double>(DatumGetTimestamp(value)) / USECS_PER_SEC;
    if (type != NUMERICOID)
        return static_cast<double>(as_integer(value, type));
    if (to_double(read_numeric(value), &result))
        return result;
    return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
}

} // namespace joinsample::within
