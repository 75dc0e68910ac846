#include "clause/arguments.h"

#include "sampling/random.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/typcache.h"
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

/*
 * A value's own hash function lets equal values agree. But it may merge unequal ones on purpose,
 * as that of bigint does, so values that fit a Datum stand for themselves. That of numeric ignores
 * the sign.
 */
uint64 hash_value(Datum value, const Expr *expr)
{
    TypeCacheEntry *type =
        lookup_type_cache(exprType(as_node(expr)), TYPECACHE_HASH_EXTENDED_PROC_FINFO);
    const int unused_bits = type->typbyval ? 64 - 8 * type->typlen : 0;
    const Oid base = getBaseType(type->type_id);

    if (base == FLOAT4OID || base == FLOAT8OID)
        return bits_of(base == FLOAT4OID ? DatumGetFloat4(value) : DatumGetFloat8(value));
    if (base == NUMERICOID)
        return absorb(DatumGetUInt64(DirectFunctionCall2(hash_numeric_extended, value, 0)),
                      compare_numeric(value, 0) < 0);
    if (type->typbyval)
        return static_cast<uint64>(value) << unused_bits;
    if (OidIsValid(type->hash_extended_proc) && !type_is_rowtype(type->type_id) &&
        (!OidIsValid(type->typcollation) || OidIsValid(exprCollation(as_node(expr)))))
        return DatumGetUInt64(FunctionCall2Coll(&type->hash_extended_proc_finfo,
                                                exprCollation(as_node(expr)), value, 0));
    return datum_image_hash(value, false, type->typlen);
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

double evaluate_seed(const Expression *seed, const WideRow &row)
{
    bool is_null = false;
    const Datum value = row.evaluate(seed, &is_null);

    if (is_null)
        ereport(ERROR, (errcode(ERRCODE_INVALID_TABLESAMPLE_REPEAT),
                        errmsg("TABLESAMPLE REPEATABLE parameter cannot be null"),
                        errhint("Give a number, or leave REPEATABLE out.")));
    return DatumGetFloat8(value);
}

uint64 bits_of(double seed)
{
    uint64 bits;

    /* Both zeros are one seed, and so are all NaNs. */
    seed = std::isnan(seed) ? NAN : seed + 0.0;
    memcpy(&bits, &seed, sizeof bits);
    return bits;
}

uint64 absorb_outer_values(uint64 seed, Expressions outer_values, const WideRow &row)
{
    for (const Expression *outer : outer_values)
    {
        bool is_null = false;
        const Datum value = row.evaluate(outer, &is_null);

        seed = absorb(absorb(seed, is_null), is_null ? 0 : hash_value(value, outer->expr));
    }
    return seed;
}

/* Of the parameters that come from outside, only a recursive query's working table has no type. */
bool reads_working_table(const PlanState *node)
{
    for (const int parameter : members_of(node->plan->extParam))
        if (!OidIsValid(list_nth_oid(node->state->es_plannedstmt->paramExecTypes, parameter)))
            return true;
    return false;
}

} // namespace joinsample
