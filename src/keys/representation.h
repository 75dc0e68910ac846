/*
 * Types whose values can be compared without calling a function. They are recognized by the
 * built-in function that would be called, so an operator class of the user's is never bypassed.
 */
#pragma once

#include "base/byte_map.h"
#include "pg/compat.h"

extern "C"
{
#include "nodes/primnodes.h"
}

namespace joinsample
{

/* Maps values to integers that compare as the values do. */
class AsInteger
{
public:
    AsInteger() = default;
    explicit AsInteger(const Expr *expr);

    int64 operator()(Datum value) const
    {
        if (likely(float_bytes_ == 0))
            return from_integer(value);
        return from_float(float_bytes_ == sizeof(float4) ? DatumGetFloat4(value)
                                                         : DatumGetFloat8(value));
    }

    /* For the given rows, or without any for the first `count`. */
    void all(const Datum *values, const uint16 *rows, int count, int64 *integers) const
    {
        const AsInteger own = *this;

        if (rows == nullptr && float_bytes_ == 0)
            for (int i = 0; i < count; i++)
                integers[i] = own.from_integer(values[i]);
        else
            for (int i = 0; i < count; i++)
                integers[i] = own(values[rows == nullptr ? i : rows[i]]);
    }

private:
    int64 from_integer(Datum value) const
    {
        return static_cast<int64>(static_cast<uint64>(value) << shift_) >> shift_;
    }

    static int64 from_float(double value);

    int shift_ = 0; /* a Datum's bits beyond the type's width mean nothing */
    int float_bytes_ = 0;
};

/* Whether AsInteger agrees with this B-tree comparison function. */
bool orders_as_integers(Oid compare_function);

enum class Equality
{
    Integers,
    Bytes,
    BytesWithoutPadding,
    Uuids,
    Numerics,
    Other
};

Equality equality_of(Oid equal_function, Oid collation);

inline bool is_toasted(Datum value)
{
    return VARATT_IS_EXTERNAL(DatumGetPointer(value)) ||
           VARATT_IS_COMPRESSED(DatumGetPointer(value));
}

/* The contents of a variable-length value. May allocate. */
inline Bytes bytes_of(Datum value, Equality equality)
{
    auto *string = reinterpret_cast<varlena *>(DatumGetPointer(value));

    if (unlikely(is_toasted(value)))
        string = pg_detoast_datum_packed(string);

    Bytes bytes = {VARDATA_ANY(string), VARSIZE_ANY_EXHDR(string)};

    if (equality == Equality::BytesWithoutPadding)
        while (bytes.size > 0 && bytes.data[bytes.size - 1] == ' ')
            bytes.size--;
    return bytes;
}

} // namespace joinsample
