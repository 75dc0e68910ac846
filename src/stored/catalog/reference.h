/*
 * joinsample.reference, which does for tables and columns what regclass does for tables: it is
 * stored by number and dumped by name. Unlike regclass it never prints a bare number, which a
 * restore would attach to some other table, and a name that is missing does not fail a restore.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "access/attnum.h"
}

namespace joinsample
{

struct Reference
{
    Oid table = InvalidOid;
    AttrNumber column = InvalidAttrNumber;

    Datum datum() const { return Int64GetDatum(int64{table} << 16 | static_cast<uint16>(column)); }

    static Reference from(Datum datum)
    {
        const int64 bits = DatumGetInt64(datum);
        return {static_cast<Oid>(bits >> 16), static_cast<AttrNumber>(bits & 0xffff)};
    }
};

} // namespace joinsample
