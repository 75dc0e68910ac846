#include "executor/arguments.h"

#include "sampling/random.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/numeric.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

[[noreturn]] void refuse_size(const Description &description, const char *requirement)
{
    ereport(ERROR, (errcode(ERRCODE_INVALID_TABLESAMPLE_ARGUMENT),
                    errmsg("the argument of %s %s", description.method_name, requirement),
                    description.method == Method::Rows || description.method == Method::Draws
                        ? errhint("Give a number of rows, such as 1000.")
                        : errhint("Give a percentage, such as 0.5 for one row in 200.")));
    pg_unreachable();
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

void set_size(Request &request, const Description &description, Datum size)
{
    constexpr char not_a_percentage[] = "must be between 0 and 100";

    switch (description.method)
    {
    case Method::Rows:
    case Method::Draws:
        if (DatumGetInt64(size) < 0)
            refuse_size(description, "must not be negative");
        request.rows = DatumGetInt64(size);
        break;
    case Method::Percent:
        /* NaN sorts above every number. */
        if (compare_numeric(size, 0) < 0 || compare_numeric(size, 100) > 0)
            refuse_size(description, not_a_percentage);
        request.decimals = compare_numeric(size, 100) < 0 ? decimals_of(size) : nullptr;
        request.probability =
            DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, size)) / 100;
        break;
    case Method::Bernoulli:
        if (!(DatumGetFloat8(size) >= 0 && DatumGetFloat8(size) <= 100))
            refuse_size(description, not_a_percentage);
        request.probability = DatumGetFloat8(size) / 100;
        break;
    }
}

uint64 bits_of(double value)
{
    uint64 bits;

    /* Both zeros are one seed, and so are all NaNs. */
    value = std::isnan(value) ? NAN : value + 0.0;
    memcpy(&bits, &value, sizeof bits);
    return bits;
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

Request evaluate_request(const Description &description, const WideRow &row, uint64 execution_seed)
{
    Request request = {description.method, execution_seed};
    bool is_null = false;
    const Datum size = row.evaluate(description.size, &is_null);

    if (is_null)
        refuse_size(description, "must not be null");
    set_size(request, description, size);

    if (description.seed != nullptr)
    {
        const Datum seed = row.evaluate(description.seed, &is_null);

        if (is_null)
            ereport(ERROR, (errcode(ERRCODE_INVALID_TABLESAMPLE_REPEAT),
                            errmsg("TABLESAMPLE REPEATABLE parameter cannot be null"),
                            errhint("Give a number, or leave REPEATABLE out.")));
        request.seed = bits_of(DatumGetFloat8(seed));
    }

    for (const Expression *outer : description.outer_values)
    {
        const Datum value = row.evaluate(outer, &is_null);

        request.seed =
            absorb(absorb(request.seed, is_null), is_null ? 0 : hash_value(value, outer->expr));
    }
    return request;
}

uint64 draw_execution_seed()
{
    const uint64 first = bits_of(DatumGetFloat8(OidFunctionCall0(F_RANDOM)));

    return absorb(first, bits_of(DatumGetFloat8(OidFunctionCall0(F_RANDOM))));
}

} // namespace joinsample
