/*
 * A pass over the leaves of a B-tree in place of its table's pages.
 *
 * It keeps to the protocol of an index-only scan. A leaf is copied under its lock, with its right
 * link, and stays pinned until the visibility map has been asked about its entries, so VACUUM
 * cannot overtake us; a standby needs a LeafWatch too. An entry on a page that is not all-visible
 * is checked against the snapshot.
 *
 * A row is known by an address: a leaf, and how many visible entries come before it from there on.
 * That holds for as long as the snapshot does, because visible entries are never removed or
 * reordered, splits move them only to the right, and a deleted leaf keeps its right link until no
 * snapshot needs it.
 */
#pragma once

#include "scan/heap/heap_input.h"
#include "scan/heap/scan.h"

namespace joinsample
{

class IndexPass
{
public:
    /*
     * Null unless an index has all that the scan reads, and is much quicker than the table even if
     * each of `picks` rows takes a leaf of its own.
     */
    static IndexPass *fit(const InputScan &scan, uint64 picks);

    IndexPass(HeapInput &table, Oid index, BlockNumber pages, List *columns);

    /* next() goes on from the first row, or later from the one at an address. */
    void begin();
    void seek(RowRef address);

    /*
     * Null at the end. A row of the batch stands for a run of equal entries, whose addresses are
     * consecutive. Its ref is the first of them.
     */
    const Batch *next();

    /* The table's row at an address. It moves as seek() does. */
    RowRef row_at(RowRef address);

    /* Gives up the pins, until the next begin() or seek(). */
    void end();

private:
    /* Enough for a table of 16 GB, whose entries may come in any order. */
    static constexpr int map_pins = 64;

    void load(Buffer buffer);
    Buffer lock_leaf(BlockNumber block) const;
    void list_visible_entries(Page page, OffsetNumber first, OffsetNumber last, bool trusts_map);
    bool is_all_visible(BlockNumber block);
    void decode(int column, int count, Values &values, bool *starts_run) const;

    HeapInput &table_;
    const HeapInput::Partition &partition_;
    Oid oid_;
    List *columns_; /* of the index, for each expression of the scan */
    Relation index_ = nullptr;
    BufferAccessStrategy ring_ = nullptr;
    Buffer map_buffers_[map_pins] = {};

    /* The current leaf. */
    PGAlignedBlock copy_;
    BlockNumber block_ = InvalidBlockNumber;
    BlockNumber right_ = P_NONE;
    int entry_count_ = 0;
    int next_entry_ = 0;
    ItemPointer entries_[MaxTIDsPerBTreePage];
    int tuple_count_ = 0;
    int next_tuple_ = 0;
    IndexTuple tuples_[MaxIndexTuplesPerPage];
    uint16 tuple_ends_[MaxIndexTuplesPerPage]; /* among the entries */

    Values *values_;
    RowRef addresses_[page_capacity];
    uint16 copies_[page_capacity];
    Batch batch_;
};

} // namespace joinsample
