/*
 * Follows an edge of the join through an index.
 */
#pragma once

#include "join/context.h"
#include "join/lookup/key_index.h"
#include "pg/catalog/standby.h"
#include "scan/decoder.h"
#include "scan/heap/heap_input.h"

namespace joinsample
{

class PartitionRouter;

/* Lists the partners of one parent row after another, through the edge's KeyIndex. */
class IndexLookup
{
public:
    IndexLookup(JoinContext &context, const RootedEdge &edge);

    /* The wide row must hold what side 0 of the edge's keys and bounds reads. */
    void seek();

    /* Returns no_row at the end. Loads what the edges below the partner read. */
    RowRef next() { return advance(false); }

    /* The same for a caller who asks only whether there is one. The row may stay unvisited. */
    RowRef next_witness() { return advance(decoder_.empty() && edge_.child->filters.empty()); }

    /*
     * Adds the remaining partners without visiting them, until the work is spent. The lookup must
     * need no column, and `found` have a twin for them.
     */
    void add_entries(FoundRows &found, double most_work);

    const RootedEdge &edge() const { return edge_; }

    /* The row that next() returned last. */
    const Layout *layout() const { return &(*scan_)->partition->layout; }
    HeapTuple tuple() const { return ExecFetchSlotHeapTuple(slot_, false, nullptr); }

    /* So far, in descents of an index. Dead entries do not count, because mere reads remove them.
     */
    double work() const { return work_; }

    void close();

private:
    /* A key or a bound. */
    struct Test
    {
        const Comparison *comparison;
        bool is_bound;
        bool is_indexed;
        FmgrInfo function;
        Datum sought;
    };

    /* Of one partition. It is begun when it is first needed. */
    struct Scan
    {
        const HeapInput::Partition *partition;
        Oid index;
        IndexScanDesc descriptor;
        ScanKey keys;
        Buffer map_buffer;
    };

    void descend();
    ItemPointer next_entry();
    bool is_all_visible(ItemPointer entry) const;
    RowRef advance(bool skips_rows);
    bool passes(Test &test) const;

    WideRow &row_;
    const RootedEdge &edge_;
    const KeyIndex &index_;
    const HeapInput &table_;
    const PartitionRouter *router_;
    ListOf<Test> tests_;
    Decoder decoder_;
    TupleTableSlot *slot_;
    LeafWatch watch_;

    Scan **scans_;
    Scan **scans_end_;
    Scan **scan_;     /* the current one */
    Scan **seek_end_; /* of those that the current key needs */
    bool has_visited_ = false;
    double work_ = 0;
};

/* The slots that a node's filters read, and its side of the edges to its children. */
Bitmapset *slots_for_lookups(const RootedNode &node);

} // namespace joinsample
