/*
 * Keeps values after the page that held them is gone.
 */
#pragma once

#include "base/array.h"
#include "pg/nodes/walk.h"

extern "C"
{
#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
}

namespace joinsample
{

/* Copies of values of one type, each known by a token. */
class ValueStore
{
public:
    ValueStore(Memory &memory, const Expr *like) : bytes_(memory)
    {
        get_typlenbyval(exprType(as_node(like)), &length_, &by_value_);
    }

    /* Detoasts the value, which may allocate in the current context. */
    int64 add(Datum value)
    {
        if (by_value_)
            return static_cast<int64>(value);
        if (length_ == -1)
            value = PointerGetDatum(PG_DETOAST_DATUM(value));

        const size_t place = bytes_.size();
        const size_t size = datumGetSize(value, false, length_);

        memcpy(bytes_.extend(MAXALIGN(size)), DatumGetPointer(value), size);
        return static_cast<int64>(place);
    }

    /* Lasts until the next add(). */
    Datum operator[](int64 token) const
    {
        return by_value_ ? static_cast<Datum>(token) : PointerGetDatum(&bytes_[token]);
    }

private:
    Array<char> bytes_;
    int16 length_ = 0;
    bool by_value_ = false;
};

} // namespace joinsample
