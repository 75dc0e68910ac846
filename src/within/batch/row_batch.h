/*
 * Rows of the join travel from step to step a page at a time, as columns.
 */
#pragma once

#include "join/context.h"
#include "join/rooted_tree.h"

namespace joinsample::within
{

struct Rows
{
    int count = 0;
    const Values **columns = nullptr; /* by slot of the wide row */

    /* How many rows of the join each stands for, with the tables that were only counted. */
    const double *masses = nullptr;

    /* Copies some slots of one row into the wide row. */
    void load(int row, const List *slots, WideRow &wide_row) const
    {
        for (int i = 0; i < list_length(slots); i++)
        {
            const int slot = list_nth_int(slots, i);

            wide_row.set(slot, columns[slot]->value[row], columns[slot]->null_at(row));
        }
    }
};

class RowConsumer
{
public:
    /* The rows last until the call returns. */
    virtual void consume(const Rows &rows) = 0;

protected:
    ~RowConsumer() = default;
};

/* One row or more, in which every column is NULL and every mass is 1. */
Rows null_rows(int width);

/* Makes rows out of some of another's. */
class RowPicker
{
public:
    explicit RowPicker(int width);

    /* Rows can be picked more than once. Without `masses`, they keep theirs. */
    Rows &pick(const Rows &from, const uint16 *picks, int count, const double *masses = nullptr);

private:
    int width_;
    Rows rows_;
    Values **copies_;
    double masses_[page_capacity];
};

class Memo;

/* An expression that is evaluated on Rows. */
class Formula
{
public:
    Formula(const Expression *expression, WideRow &row);

    /* By row. Those not selected are undefined. It lasts until the next call. */
    const Values &evaluate(const Rows &rows, Selection selection);
    const Values &evaluate(const Rows &rows) { return evaluate(rows, {nullptr, rows.count}); }

    const List *slots() const { return slots_; }

    /* On average so far. The second is what PostgreSQL's plan pays beyond its estimate. */
    double cost_of_row() const { return asked_ > 0 ? cost_ * evaluated_ / asked_ : cost_; }
    double hidden_cost() const { return hidden_cost_; }

private:
    void compute(const Rows &rows, Selection selection);

    const Expression *expression_;
    WideRow &row_;
    int plain_slot_;
    List *slots_ = NIL;
    int16 length_ = 0;
    bool by_value_ = false;
    MemoryContext results_ = nullptr;
    Memo *memo_ = nullptr;
    double cost_ = 0;
    double hidden_cost_ = 0;
    double asked_ = 0;
    double evaluated_ = 0;
    Values values_ = {};
};

/* The selected rows in which a condition is true. `kept` may be the selection's own array. */
Selection rows_where(const Values &truth, Selection selection, uint16 *kept);

/* The Vars of one input that the expressions read, each once. */
Expressions columns_read(Expressions expressions, const InputSpec &input);

/* The rows of a table that pass its filters. */
class TableRows
{
public:
    TableRows(const RootedNode &table, Expressions columns, WideRow &row, int width);

    const Rows &of(const Batch &batch);

    InputScan scan;

private:
    Rows rows_;
};

} // namespace joinsample::within
