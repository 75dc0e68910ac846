/*
 * Partners under an inequality, found by binary search.
 */
#pragma once

#include "keys/key_column.h"
#include "pg/memory/scratch.h"
#include "sampling/weight_table.h"

namespace joinsample
{

/*
 * Orders the rows of each group by the expression that an inequality or a band compares, so that
 * a parent row's partners are one span of positions, or all but one.
 */
class SortedKeys
{
public:
    /* Rows are sorted by side 1 of the bounds, and looked up from side 0. */
    SortedKeys(Memory &memory, ListOf<Comparison> bounds);

    /* No value may be NULL. */
    void add(const Values &values, Selection rows, const uint32 *groups);

    /* Returns the rows by group, then by value, then as added. That gives them their positions. */
    Array<uint32> sort();

    /* Finds the span of each parent row within its group. A NULL operand gives it no_group. */
    void narrow(const Values *const *operands, int count, uint32 *groups, Span *spans) const;

private:
    struct Bound
    {
        int strategy;
        AsInteger as_integer;
        FmgrInfo compare; /* a stored value with the parent's */
    };

    struct Item
    {
        int64 token;
        uint32 group;
        uint32 row;
    };

    int compare(FmgrInfo *function, int64 token, Datum value) const;
    void index_dense_integers();
    void search_integers(const int64 *sought, int count, const uint32 *groups, bool skip_equal,
                         uint32 *runs) const;
    void find_runs(Bound &bound, const Values &values, int count, const uint32 *groups,
                   bool skip_equal, uint32 *runs) const;

    Oid collation_;
    bool as_integers_ = true;
    AsInteger as_integer_;
    mutable FmgrInfo compare_stored_ = {};
    ListOf<Bound> bounds_;
    ValueStore values_;
    Scratch scratch_;
    Array<Item> items_;

    /* A run is the rows of one group that have the same value. */
    Array<int64> run_tokens_;
    Array<uint32> run_starts_; /* empty if each run is one row */
    Array<uint32> first_runs_; /* by group */
    Array<uint32> runs_below_; /* by value, if there is one group of dense integers */
};

} // namespace joinsample
