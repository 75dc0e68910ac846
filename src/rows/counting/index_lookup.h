#pragma once

#include "rows/counting/execution.h"
#include "rows/counting/rooted_tree.h"
#include "scan/decoder.h"

extern "C"
{
#include "access/genam.h"
}

namespace joinsample
{

/* A B-tree index that finds the partners along an edge. */
struct KeyIndex
{
    Oid index = InvalidOid;
    List *keys = NIL;    /* for each leading column, the position of its key in the edge */
    bool unique = false; /* proves that no row has two partners */
};

/* The best such index of the edge's child, or null. */
const KeyIndex *find_key_index(const RootedEdge &edge);

/* For the index's leading columns. The caller fills in their arguments. */
ScanKey make_scan_keys(Relation index, const RootedEdge &edge, const KeyIndex &match);

/* Lists the partners of one parent row after another. */
class IndexLookup
{
public:
    IndexLookup(Execution &execution, const RootedEdge &edge, const KeyIndex &index);

    /* The wide row must hold what side 0 of the edge's keys reads. */
    void seek();

    /* Returns no_row at the end. Loads what the edges below the partner read. */
    RowRef next();

    void close();

private:
    struct Key
    {
        const Comparison *comparison;
        FmgrInfo equal;
        bool is_indexed;
        Datum sought;
    };

    bool matches_other_keys();

    Execution &execution_;
    const RootedNode &child_;
    Relation index_;
    IndexScanDesc scan_;
    TupleTableSlot *slot_;
    ListOf<Key> keys_;
    List *indexed_keys_;
    ScanKey scan_keys_;
    Decoder decoder_;
    bool exhausted_ = true;
};

/* The slots that a node's filters read, and its side of the edges to its children. */
Bitmapset *slots_for_lookups(const RootedNode &node);

} // namespace joinsample
