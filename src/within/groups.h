/*
 * GROUP BY on Rows. Values and groups are numbered in the order in which they are met.
 */
#pragma once

#include "keys/key_column.h"
#include "within/plan.h"
#include "within/rows.h"

namespace joinsample::within
{

/* The distinct values of one key. */
class KeyValues
{
public:
    KeyValues(Memory &memory, const Expression *key, WideRow &row);

    /* Sets `numbers`. */
    void add(const Rows &rows);
    NullableDatum value(uint32 number) const;

    uint32 numbers[page_capacity] = {}; /* by row */

private:
    /* A key such as the year of a date is worked out once for each date. */
    struct Remembered
    {
        Datum argument;
        uint32 successor; /* of its number, so that zero is none */
    };

    static constexpr int memo_bits = 12;

    Remembered &remembered(Datum argument) const;
    void add_selected(const Rows &rows, Selection selection);

    WideRow &row_;
    Formula formula_;
    KeyColumn dictionary_;
    ValueStore values_;
    Array<int64> tokens_;
    uint32 null_number_ = no_group;
    Remembered *memo_ = nullptr;
};

/* The groups of one grouping set. */
class Groups
{
public:
    Groups(Memory &memory, ListOf<KeyValues> keys);

    /* Sets `numbers`, for the rows that the keys were given last. */
    void add(int count);

    uint32 size() const { return size_; }
    NullableDatum key(uint32 group, int position) const;

    uint32 numbers[page_capacity] = {};

private:
    /* Numbers the pairs of a group by the earlier keys and a value of the next. */
    struct Level
    {
        IntMap pairs;
        uint32 size;
    };

    ListOf<KeyValues> keys_;
    ListOf<Level> levels_;
    Array<uint32> key_numbers_; /* by group and key */
    uint32 size_;
};

} // namespace joinsample::within
