/*
 * Virtual generated columns, which no page holds.
 */
#pragma once

#include "pg/nodes/list_of.h"

extern "C"
{
#include "nodes/execnodes.h"
}

namespace joinsample
{

/* Computes virtual generated columns for rows that were read from the pages of a leaf. */
class VirtualColumns
{
public:
    /* Those among these columns of the table. A query of the table, too, uses its expressions. */
    VirtualColumns(Relation table, List *columns, Relation leaf);

    bool empty() const { return columns_.empty(); }

    /* The result lasts until the next call. Values are allocated in the current context. */
    TupleTableSlot *fill_in(TupleTableSlot *row) const { return empty() ? row : compute(row); }

private:
    struct Column
    {
        AttrNumber number; /* in the leaf */
        ExprState *value;
    };

    TupleTableSlot *compute(TupleTableSlot *row) const;

    ListOf<Column> columns_;
    ExprContext *context_ = nullptr;
    TupleTableSlot *result_ = nullptr;
};

} // namespace joinsample
