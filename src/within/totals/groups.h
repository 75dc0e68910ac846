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

class Period;

/* The distinct values of one key. */
class KeyValues
{
public:
    /* Unless it `is_grouped`, it only serves copy(). */
    KeyValues(Memory &memory, const Expression *key, WideRow &row, bool is_grouped = true);

    /* Sets `numbers` and `is_uniform`. */
    void add(const Rows &rows);

    /* Appends the key of the selected rows to a column. */
    void copy(const Rows &rows, Selection selection, CopiedColumn &column);

    const Expr *expr() const { return key_->expr; }

    /* On average so far. The second is what PostgreSQL's plan pays beyond its estimate. */
    double cost_of_row() const;
    double hidden_cost() const { return formula_.hidden_cost(); }

    uint32 numbers[page_capacity] = {}; /* by row */
    bool is_uniform = false;            /* they are known to be all the same */

private:
    bool add_by_period(const Rows &rows);
    void add_selected(const Rows &rows, Selection selection);

    const Expression *key_;
    WideRow &row_;
    Formula formula_;
    KeyColumn *dictionary_ = nullptr;
    Memo *memo_ = nullptr; /* of the numbers */
    Period *period_ = nullptr;
    uint32 number_of_period_ = 0;
    double rows_ = 0;
    double rows_looked_up_ = 0;
};

/* The groups of one grouping set. */
class Groups
{
public:
    Groups(Memory &memory, ListOf<KeyValues> keys, ListOf<KeyValues> carried = {});

    /* Sets `numbers` and `is_uniform`, for the rows that the keys were given last. */
    void add(const Rows &rows);

    uint32 size() const { return size_; }
    bool has_keys() const { return !keys_.empty(); }
    double cost_of_row() const;

    /* The carried ones follow the others. */
    NullableDatum key(uint32 group, int position) const;

    uint32 numbers[page_capacity] = {};
    bool is_uniform = true;

private:
    ListOf<KeyValues> keys_;
    ListOf<KeyValues> copied_;
    ListOf<PairMap> pairs_; /* of a group by the earlier keys, and a value of the next */

    /* Of each group's first row. An equal value of another group may differ, as 1.0 and 1.00 do. */
    ListOf<CopiedColumn> values_;
    uint32 size_;
};

} // namespace joinsample::within
