/*
 * Keys are handled a page of rows at a time.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "access/htup_details.h"
}

namespace joinsample
{

constexpr int page_capacity = MaxHeapTuplesPerPage;

/* One column of a page's rows. */
struct Values
{
    Datum value[page_capacity];
    bool is_null[page_capacity]; /* meaningful only if has_nulls */
    bool has_nulls;

    bool null_at(int row) const { return has_nulls && is_null[row]; }

    void set(int row, Datum datum, bool null)
    {
        value[row] = datum;
        if (unlikely(null))
        {
            if (!std::exchange(has_nulls, true))
                memset(is_null, false, sizeof is_null);
            is_null[row] = true;
        }
    }
};

/* Some of the rows of a batch. */
struct Selection
{
    const uint16 *rows; /* null for the first `count` */
    int count;

    int operator[](int i) const { return rows == nullptr ? i : rows[i]; }
};

} // namespace joinsample
