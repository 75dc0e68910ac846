/*
 * GROUP BY on Rows. Values and groups are numbered in the order in which they are met.
 */
#pragma once

#include "base/pair_map.h"
#include "keys/key_column.h"
#include "within/batch/copied_column.h"
#include "within/batch/row_batch.h"
#include "within/plan/plan.h"

namespace joinsample::within
{

/* The distinct values of one key. */
class KeyValues
{
public:
    KeyValues(Memory &memory, const Expression *key, WideRow &row);

    /* Sets `numbers`. */
    void add(const Rows &rows);

    /* Appends the key of the selected rows to a column. */
    void copy(const Rows &rows, Selection selection, CopiedColumn &column);

    const Expr *expr() const { return key_->expr; }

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

    const Expression *key_;
    WideRow &row_;
    Formula formula_;
    KeyColumn dictionary_;
    Remembered *memo_ = nullptr;
};

/* The groups of one grouping set. */
class Groups
{
public:
    Groups(Memory &memory, ListOf<KeyValues> keys);

    /* Sets `numbers`, for the rows that the keys were given last. */
    void add(const Rows &rows);

    uint32 size() const { return size_; }
    NullableDatum key(uint32 group, int position) const;

    uint32 numbers[page_capacity] = {};

private:
    ListOf<KeyValues> keys_;
    ListOf<PairMap> pairs_; /* of a group by the earlier keys, and a value of the next */

    /* Of each group's first row. An equal value of another group may differ, as 1.0 and 1.00 do. */
    ListOf<CopiedColumn> values_;
    uint32 size_;
};

} // namespace joinsample::within
