#include "keys/representation.h"

#include "pg/nodes/walk.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{

static_assert(sizeof(Datum) == sizeof(int64), "eight-byte types must be passed by value");

AsInteger::AsInteger(const Expr *expr)
{
    const Oid type = getBaseType(exprType(as_node(expr)));
    const int bytes = get_typlen(type);

    if (type == FLOAT4OID || type == FLOAT8OID)
        float_bytes_ = bytes;
    else if (bytes > 0 && bytes < 8)
        shift_ = 64 - 8 * bytes;
}

/* In SQL the two zeros are equal, and all NaNs are equal and greater than any number. */
int64 AsInteger::from_float(double value)
{
    int64 bits;

    if (std::isnan(value))
        return PG_INT64_MAX;
    memcpy(&bits, &value, sizeof bits);
    return bits < 0 ? -(bits & PG_INT64_MAX) : bits;
}

bool orders_as_integers(Oid compare_function)
{
    switch (compare_function)
    {
    case F_BTINT2CMP:
    case F_BTINT24CMP:
    case F_BTINT28CMP:
    case F_BTINT42CMP:
    case F_BTINT4CMP:
    case F_BTINT48CMP:
    case F_BTINT82CMP:
    case F_BTINT84CMP:
    case F_BTINT8CMP:
    case F_BTFLOAT4CMP:
    case F_BTFLOAT48CMP:
    case F_BTFLOAT84CMP:
    case F_BTFLOAT8CMP:
    case F_DATE_CMP:
    case F_TIME_CMP:
    case F_TIMESTAMP_CMP:
    case F_TIMESTAMPTZ_CMP:
        return true;
    default:
        return false;
    }
}

Equality equality_of(Oid equal_function, Oid collation)
{
    switch (equal_function)
    {
    case F_INT2EQ:
    case F_INT24EQ:
    case F_INT28EQ:
    case F_INT42EQ:
    case F_INT4EQ:
    case F_INT48EQ:
    case F_INT82EQ:
    case F_INT84EQ:
    case F_INT8EQ:
    case F_FLOAT4EQ:
    case F_FLOAT48EQ:
    case F_FLOAT84EQ:
    case F_FLOAT8EQ:
    case F_DATE_EQ:
    case F_TIME_EQ:
    case F_TIMESTAMP_EQ:
    case F_TIMESTAMPTZ_EQ:
    case F_BOOLEQ:
    case F_CHAREQ:
    case F_OIDEQ:
    case F_ENUM_EQ:
        return Equality::Integers;
    case F_UUID_EQ:
        return Equality::Uuids;
    case F_NUMERIC_EQ:
        return Equality::Numerics;
    case F_BYTEAEQ:
        return Equality::Bytes;
    case F_TEXTEQ:
    case F_BPCHAREQ:
        if (!OidIsValid(collation) || !get_collation_isdeterministic(collation))
            return Equality::Other;
        return equal_function == F_TEXTEQ ? Equality::Bytes : Equality::BytesWithoutPadding;
    default:
        return Equality::Other;
    }
}

} // namespace joinsample
