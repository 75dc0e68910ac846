/*
 * The Input that reads pages itself.
 */
#pragma once

#include "scan/heap/buffer_guess.h"
#include "scan/heap/found_rows.h"
#include "scan/heap/read_ahead.h"

namespace joinsample
{

inline void release_buffer(Buffer &buffer)
{
    if (BufferIsValid(buffer))
        ReleaseBuffer(std::exchange(buffer, InvalidBuffer));
}

/*
 * A heap table and its partitions or children, read a page at a time. It does all that a
 * sequential scan does, except to pass tuples through slots.
 */
class HeapInput final : public Input
{
public:
    struct Partition
    {
        Relation relation;
        Layout layout;
        BlockNumber blocks;
        bool pruned = false; /* for this scan only. Those ruled out from the start are not listed */
        bool is_locked = false; /* against writers, in a serializable transaction */

        RowRef ref_of(ItemPointer tid) const
        {
            return make_ref(layout.first_page + ItemPointerGetBlockNumber(tid),
                            ItemPointerGetOffsetNumber(tid));
        }
    };

    /* The leader and its workers share a pass in runs of so many pages. */
    static constexpr uint64 pages_per_run = 128;

    /* What another process needs to number the pages alike. */
    struct Extent
    {
        Oid table;
        BlockNumber blocks;
        bool pruned;
    };

    /* `finder` is the spec's child plan, if it has one: an index scan for the input's filters. */
    HeapInput(const InputSpec &spec, Snapshot snapshot, WideRow &row, PlanState *finder);
    HeapInput(const InputSpec &spec, Snapshot snapshot, WideRow &row, const Extent *extents,
              int count);
    void close() override;

    void restart(Memory &memory) override;
    void begin_pass() override;
    uint64 seek(uint64 page) const override;
    void read(uint64 page, uint64 upcoming, TuplePage &result) override;
    Tuple fetch(RowRef ref) override;
    uint64 identity(RowRef ref) const override;
    void prefetch(RowRef ref, Prefetch stage) const override;
    void release_pins() override;
    HeapInput *as_heap() override { return this; }
    const HeapInput *pages_part() const override { return this; }

    /* As read(), for some line pointers of one page. They need not exist, and may repeat. */
    void read_lines(const RowRef *refs, int count, TuplePage &result);

    /* Has the system fetch a page that read_lines() will want, if the last one was not cached. */
    void prefetch_from_disk(uint64 page) const;

    /* Into the processor's cache, in two stages. */
    void prefetch_header(uint64 page, size_t bytes) const { guess_.prefetch_header(page, bytes); }
    void prefetch_lines(const RowRef *refs, int count) const { guess_.prefetch_lines(refs, count); }

    /* Whether the line pointer, which need not exist, leads to a visible row. */
    bool has_row(RowRef ref);

    /* In bytes, of a row that was read before. */
    size_t length_of(RowRef ref) { return ItemIdGetLength(&line_pointer(ref)); }

    /* From any index entry to the visible version of its row, or no_row. */
    RowRef find_visible(RowRef entry);

    /* From the index entry of a visible row to the row. */
    RowRef follow_redirect(RowRef entry);

    /*
     * The rows that pass the input's filters. Null without a finder, or if they are more than
     * `most`; by default, if a whole pass is quicker. A later call takes up where this one stopped.
     */
    FoundRows *find_rows(uint64 most = UINT64_MAX);

    /* Open until close(), so that our own session cannot drop or rebuild it between two fetches. */
    Relation hold_index(Oid index);

    /* The same as identity(), from the values of tableoid and ctid. */
    static uint64 identity_of(Datum table, Datum place);

    /* In a serializable transaction, restart() may add pages and so renumber them. */
    uint64 pages() const { return pages_; }
    Relation table() const { return table_; }
    Snapshot snapshot() const { return snapshot_; }
    ListOf<Partition> partitions() const { return partitions_; }
    bool is_one_table() const { return partitions_.size() == 1 && !is_partitioned(); }
    PlanState *finder() const { return finder_; }
    const FoundRows *rows_found() const { return has_found_all_ ? found_ : nullptr; }
    bool has_promising_finder() const;

private:
    void add_partition(Relation relation, BlockNumber blocks);
    const Partition &partition_of(uint64 page) const;
    bool is_partitioned() const { return table_->rd_rel->relkind == RELKIND_PARTITIONED_TABLE; }
    void prune(List *filters);
    void lock_against_writers();
    const ItemIdData &line_pointer(RowRef ref);
    Buffer pin(const Partition &partition, uint64 page, bool in_pass);
    bool move_to(uint64 page, bool in_pass);
    bool is_all_visible() const;
    bool is_visible(OffsetNumber offset) const;
    HeapTupleHeader tuple_at(OffsetNumber offset) const;

    Relation table_;
    Snapshot snapshot_;
    WideRow &row_;
    PlanState *finder_ = nullptr;
    MemoryContext context_ = CurrentMemoryContext;
    ListOf<Partition> partitions_;
    ListOf<RelationData> held_indexes_;
    uint64 pages_ = 0;
    BufferAccessStrategy ring_ = nullptr;
    BufferGuess guess_;
    ReadAhead read_ahead_;

    FoundRows *found_ = nullptr;
    bool has_found_all_ = false;

    const Partition *partition_ = nullptr;
    uint64 page_ = no_page;
    Buffer buffer_ = InvalidBuffer;
    uint64 upcoming_page_ = no_page;
    Buffer upcoming_buffer_ = InvalidBuffer;
};

} // namespace joinsample
