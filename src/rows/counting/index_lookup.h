#pragma once

#include "rows/counting/execution.h"
#include "scan/decoder.h"
#include "rows/counting/rooted_tree.h"

extern "C"
{
#include "access/genam.h"
}

namespace joinsample
{

/* A B-tree index that finds the partners along a link. */
struct KeyIndex
{
    Oid index = InvalidOid;
    List *keys = NIL;    /* for each leading column, the position of its key in the link */
    bool unique = false; /* proves that no row has two partners */
};

/* The best such index of the link's child, or null. */
const KeyIndex *find_key_index(const Link &link);

/* For the index's leading columns. The caller fills in their arguments. */
ScanKey make_scan_keys(Relation index, const Link &link, const KeyIndex &match);

/* Lists the partners of one parent row after another. */
class IndexLookup
{
public:
    IndexLookup(Execution &execution, const Link &link, const KeyIndex &index);

    /* The wide row must hold what side 0 of the link's keys reads. */
    void seek();

    /* Returns no_row at the end. Loads what the links below the partner read. */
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
    const Vertex &child_;
    Relation index_;
    IndexScanDesc scan_;
    TupleTableSlot *slot_;
    ListOf<Key> keys_;
    List *indexed_keys_;
    ScanKey scan_keys_;
    Decoder decoder_;
    bool exhausted_ = true;
};

/* The slots that a vertex's filters read, and its side of the links to its children. */
Bitmapset *slots_for_lookups(const Vertex &vertex);

} // namespace joinsample
