#include "query/clause/arguments.h"

extern "C"
{
#include "utils/builtins.h"
#include "utils/numeric.h"
}

namespace joinsample
{
namespace
{

constexpr char rows_hint[] = "Give a number of rows, such as 1000.";
constexpr char percent_hint[] = "Give a percentage, such as 0.5 for one row in 200.";
constexpr char not_a_percentage[] = "must be between 0 and 100";

[[noreturn]] void refuse_size(const char *method_name, const char *requirement, const char *hint)
{
    ereport(ERROR,
            (errcode(ERRCODE_INVALID_TABLESAMPLE_ARGUMENT),
             errmsg("the argument of %s %s", method_name, requirement), errhint("%s", hint)));
    pg_unreachable();
}

Datum evaluate_size(const Expression *size, const WideRow &row, const char *method_name,
                    const char *hint)
{
    bool is_null = false;
    const Datum value = row.evaluate(size, &is_null);

    if (is_null)
        refuse_size(method_name, "must not be null", hint);
    return value;
}

int compare_numeric(Datum value, int64 other)
{
    return DatumGetInt32(
        DirectFunctionCall2(numeric_cmp, value, NumericGetDatum(int64_to_numeric(other))));
}

/* The digits after the point of percent / 100. */
const char *decimals_of(Datum percent)
{
    const char *text = DatumGetCString(DirectFunctionCall1(numeric_out, percent));
    const size_t whole = strcspn(text, ".");

    return psprintf("%s%.*s%s", whole == 1 ? "0" : "", static_cast<int>(whole), text,
                    text[whole] == '.' ? text + whole + 1 : "");
}

} // namespace

Request evaluate_request(Method method, const Expression *size, const WideRow &row,
                         const char *method_name)
{
    Request request = {method};

    if (method == Method::Bernoulli)
        request.probability = evaluate_share(size, row, method_name);
    else if (method != Method::Percent)
        request.rows = evaluate_row_count(size, row, method_name);
    else
    {
        const Datum percent = evaluate_size(size, row, method_name, percent_hint);

        /* NaN sorts above every number. */
        if (compare_numeric(percent, 0) < 0 || compare_numeric(percent, 100) > 0)
            refuse_size(method_name, not_a_percentage, percent_hint);
        request.decimals = compare_numeric(percent, 100) < 0 ? decimals_of(percent) : nullptr;
        request.probability =
            DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, percent)) / 100;
    }
    return request;
}

int64 evaluate_row_count(const Expression *count, const WideRow &row, const char *method_name)
{
    const int64 rows = DatumGetInt64(evaluate_size(count, row, method_name, rows_hint));

    if (rows < 0)
        refuse_size(method_name, "must not be negative", rows_hint);
    return rows;
}

double evaluate_share(const Expression *percent, const WideRow &row, const char *method_name)
{
    const double value = DatumGetFloat8(evaluate_size(percent, row, method_name, percent_hint));

    if (!(value >= 0 && value <= 100))
        refuse_size(method_name, not_a_percentage, percent_hint);
    return value / 100;
}

} // namespace joinsample
