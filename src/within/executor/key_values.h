/*
 * The values that a key has in a table, where they are known without reading the table.
 */
#pragma once

#include "join/rooted_tree.h"

extern "C"
{
#include "access/genam.h"
}

namespace joinsample::within
{

/* Whether most_values() has anything to go by. */
bool has_known_values(const RootedNode &table, Expr *key);

/* No fewer than the rows that pass the filters have. Infinite if it may be more than `expected`. */
double most_values(const RootedNode &table, Expr *key, double expected);

/* Whether a ValueCursor can be made for the key, and its equal values are the very same. */
bool has_index_of_images(const RootedNode &table, Expr *key);

/* Goes through the visible rows of a table in the order of an indexed column, NULL first. */
class ValueCursor
{
public:
    ValueCursor(const RootedNode &table, Expr *column);

    /* These return false at the end. The second takes one descent to skip the rows in between. */
    bool next_row();
    bool next_value();

    NullableDatum value() const;
    ItemPointer place() const { return &row_->tts_tid; }

    void close();

private:
    bool search(int flags, Datum after);

    Relation index_;
    IndexScanDesc scan_;
    TupleTableSlot *row_;
    ScanKeyData test_ = {};
    bool has_begun_ = false;
};

} // namespace joinsample::within
