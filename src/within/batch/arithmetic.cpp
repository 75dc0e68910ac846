#include "within/batch/arithmetic.h"
#include "keys/numeric_image.h"
#include "keys/representation.h"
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

/* digits / 10000^places */
struct Decimal
{
    static constexpr int32 null = -1;
    static constexpr int32 unknown = -2; /* too long, or not finite: the server must see to it */

    int64 digits;
    int32 places;
};

constexpr int64 base = NumericImage::base;
constexpr int most_digits = 4;
constexpr int64 powers[most_digits + 1] = {1, base, base *base, base *base *base,
                                           base *base *base *base};
constexpr Decimal unknown = {0, Decimal::unknown};

Decimal with_places(Decimal value, int32 places)
{
    const int shift = places - value.places;

    if (shift > most_digits || __builtin_mul_overflow(value.digits, powers[shift], &value.digits))
        return unknown;
    return {value.digits, places};
}

Decimal read_numeric(Datum value)
{
    if (is_toasted(value))
        return unknown;

    const NumericImage stored(bytes_of(value, Equality::Bytes));

    if (!stored.is_finite() || stored.digit_count() > NumericImage::most_packed_digits)
        return unknown;

    const auto digits = static_cast<int64>(stored.packed_digits());
    const Decimal read = {stored.sign() != 0 ? -digits : digits,
                          static_cast<int>(stored.digit_count()) - 1 - stored.weight()};

    return read.places < 0 ? with_places(read, 0) : read;
}

/* Both operands of the division are exact, so it rounds as the server's cast does. */
bool to_double(Decimal value, double *result)
{
    constexpr int64 most_exact = int64{1} << 53;

    if (value.places < 0 || value.places > most_digits || value.digits > most_exact ||
        value.digits < -most_exact)
        return false;
    *result = static_cast<double>(value.digits) / static_cast<double>(powers[value.places]);
    return true;
}

Decimal combine(Oid function, Decimal left, Decimal right)
{
    Decimal result = {0, left.places + right.places};

    if (left.places < 0 || right.places < 0)
        return {0, std::min(left.places, right.places)};
    if (function == F_NUMERIC_MUL)
        return __builtin_mul_overflow(left.digits, right.digits, &result.digits) ? unknown : result;

    result.places = std::max(left.places, right.places);
    left = with_places(left, result.places);
    right = with_places(right, result.places);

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

} // namespace

/* An expression of type numeric, or of an integer type. */
class DecimalTerm
{
public:
    DecimalTerm(Expr *expr, WideRow &row)
    {
        check_stack_depth();
        if (Expr *integer = argument_of(expr, {F_NUMERIC_INT2, F_NUMERIC_INT4, F_NUMERIC_INT8}))
            expr = integer;
        type_ = getBaseType(exprType(as_node(expr)));
        function_ = IsA(expr, OpExpr) ? castNode(OpExpr, expr)->opfuncid : InvalidOid;

        if (function_ == F_NUMERIC_ADD || function_ == F_NUMERIC_SUB || function_ == F_NUMERIC_MUL)
        {
            left_ = make<DecimalTerm>(as_expr(linitial(castNode(OpExpr, expr)->args)), row);
            right_ = make<DecimalTerm>(as_expr(lsecond(castNode(OpExpr, expr)->args)), row);
        }
        else if (IsA(expr, Const))
            std::fill_n(
                values_, page_capacity,
                read(castNode(Const, expr)->constvalue, castNode(Const, expr)->constisnull));
        else
            leaf_ = make<Formula>(compile(expr), row);
    }

    const Decimal *evaluate(const Rows &rows, Selection selection)
    {
        if (leaf_ != nullptr)
        {
            const Values &values = leaf_->evaluate(rows, selection);

            for (int i = 0; i < selection.count; i++)
                values_[selection[i]] =
                    read(values.value[selection[i]], values.null_at(selection[i]));
        }
        else if (left_ != nullptr)
        {
            const Decimal *left = left_->evaluate(rows, selection);
            const Decimal *right = right_->evaluate(rows, selection);

            for (int i = 0; i < selection.count; i++)
                values_[selection[i]] = combine(function_, left[selection[i]], right[selection[i]]);
        }
        return values_;
    }

private:
    Decimal read(Datum value, bool is_null) const
    {
        if (is_null)
            return {0, Decimal::null};
        return type_ == NUMERICOID ? read_numeric(value) : Decimal{as_integer(value, type_), 0};
    }

    Oid type_ = InvalidOid;
    Oid function_ = InvalidOid;
    DecimalTerm *left_ = nullptr;
    DecimalTerm *right_ = nullptr;
    Formula *leaf_ = nullptr;
    Decimal values_[page_capacity] = {};
};

NumberFormula::NumberFormula(const Expression *argument, WideRow &row)
    : whole_(argument, row), is_float_(getBaseType(exprType(as_node(argument->expr))) == FLOAT8OID)
{
    Expr *exact = before_cast(argument->expr);

    if (settings.decimal_arithmetic && exact != argument->expr && !contain_subplans(as_node(exact)))
        decimal_ = make<DecimalTerm>(exact, row);
}

Selection NumberFormula::evaluate(const Rows &rows, Selection selection, double *numbers)
{
    uint16 left_over[page_capacity];
    int count = 0;

    if (decimal_ != nullptr)
    {
        const Decimal *decimals = decimal_->evaluate(rows, selection);
        int unknowns = 0;

        for (int i = 0; i < selection.count; i++)
        {
            const auto row = static_cast<uint16>(selection[i]);

            if (to_double(decimals[row], &numbers[row]))
                present_[count++] = row;
            else if (decimals[row].places != Decimal::null)
                left_over[unknowns++] = row;
        }
        selection = {left_over, unknowns};
    }

    const Values &values = whole_.evaluate(rows, selection);

    for (int i = 0; i < selection.count; i++)
    {
        const auto row = static_cast<uint16>(selection[i]);

        if (values.null_at(row))
            continue;
        numbers[row] = is_float_ ? DatumGetFloat8(values.value[row]) : 0;
        present_[count++] = row;
    }
    return {present_, count};
}

Expr *before_cast(Expr *argument)
{
    Expr *exact =
        argument_of(argument, {F_FLOAT8_NUMERIC, F_FLOAT8_INT2, F_FLOAT8_INT4, F_FLOAT8_INT8});

    return exact != nullptr ? exact : argument;
}

bool is_quantity(Oid type)
{
    return type == INT2OID || type == INT4OID || type == INT8OID || type == FLOAT4OID ||
           type == FLOAT8OID || type == NUMERICOID || type == MONEYOID || type == INTERVALOID;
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
