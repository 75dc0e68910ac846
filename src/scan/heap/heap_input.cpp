#include "scan/heap/heap_input.h"

#include "base/sort.h"
#include "pg/nodes/list_of.h"
#include "pg/planning/partitions.h"
#include "sampling/random.h"
#include "scan/heap/pruning.h"

extern "C"
{
#include "access/heapam.h"
#include "access/xact.h"
#include "storage/predicate.h"
}

namespace joinsample
{
namespace
{

/* The planner has seen to this, unless the table has joined since or was not needed then. */
void check_readable(Relation partition, Relation table)
{
    if (partition->rd_rel->relkind != RELKIND_PARTITIONED_TABLE &&
        partition->rd_tableam != GetHeapamTableAmRoutine())
        ereport(ERROR, (errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                        errmsg("table \"%s\" joined \"%s\" while the sample was being planned",
                               RelationGetRelationName(partition), RelationGetRelationName(table)),
                        errhint("Run the statement again.")));
    if (!RelationIsPermanent(partition) && RecoveryInProgress())
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("cannot access temporary or unlogged relations during recovery")));
}

} // namespace

HeapInput::HeapInput(const InputSpec &spec, Snapshot snapshot, WideRow &row, PlanState *finder)
    : Input(spec), table_(table_open(spec.table, AccessShareLock)), snapshot_(snapshot), row_(row),
      finder_(finder)
{
    List *tables = list_make1_oid(spec.table);

    if (spec.chosen_tables != NIL)
        tables = spec.chosen_tables;
    else if (spec.with_children)
        tables = lock_needed_tables(
            table_, is_partitioned() ? bind_filters(spec, table_, row, KnownAt::Start) : NIL);

    /* Pages that are added from now on hold no row that the snapshot can see. */
    for (const Oid table : each_oid(tables))
    {
        Relation relation = table_open(table, AccessShareLock);

        if (relation != table_ && RELATION_IS_OTHER_TEMP(relation))
        {
            table_close(relation, NoLock);
            continue;
        }
        check_readable(relation, table_);
        add_partition(relation, RELKIND_HAS_STORAGE(relation->rd_rel->relkind)
                                    ? RelationGetNumberOfBlocks(relation)
                                    : 0);
    }
}

HeapInput::HeapInput(const InputSpec &spec, Snapshot snapshot, WideRow &row, const Extent *extents,
                     int count)
    : Input(spec), table_(table_open(spec.table, AccessShareLock)), snapshot_(snapshot), row_(row)
{
    for (int i = 0; i < count; i++)
    {
        add_partition(table_open(extents[i].table, AccessShareLock), extents[i].blocks);
        partitions_[i]->pruned = extents[i].pruned;
    }
}

void HeapInput::add_partition(Relation relation, BlockNumber blocks)
{
    const Layout layout = {
        RelationGetDescr(relation),
        relation == table_ ? nullptr
                           : map_attributes(RelationGetDescr(table_), RelationGetDescr(relation)),
        RelationGetRelid(relation), pages_};

    partitions_.add(make<Partition>(relation, layout, blocks));
    pages_ += blocks;
    if (ring_ == nullptr && pages_ > static_cast<uint64>(NBuffers / 4))
        ring_ = GetAccessStrategy(BAS_BULKREAD);
}

void HeapInput::close()
{
    release_pins();
    for (Relation index : held_indexes_)
        index_close(index, NoLock);
    for (const Partition *partition : partitions_)
        table_close(partition->relation, NoLock);
    table_close(table_, NoLock);
}

Relation HeapInput::hold_index(Oid index)
{
    for (Relation held : held_indexes_)
        if (RelationGetRelid(held) == index)
            return held;

    MemoryContext caller = MemoryContextSwitchTo(context_);
    Relation held = held_indexes_.add(index_open(index, NoLock));

    MemoryContextSwitchTo(caller);
    return held;
}

void HeapInput::restart(Memory &memory)
{
    release_pins();
    memory_ = &memory;
    found_ = nullptr;
    has_found_all_ = false;
    guess_ = {};

    if (!RelationIsScannable(table_))
        ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                        errmsg("materialized view \"%s\" has not been populated",
                               RelationGetRelationName(table_)),
                        errhint("Use the REFRESH MATERIALIZED VIEW command.")));

    if (partitions_.size() > 1 &&
        (!is_partitioned() || spec.chosen_tables != NIL || has_late_values(spec)))
        prune(bind_filters(spec, table_, row_, KnownAt::Scan));
    if (IsolationIsSerializable())
        lock_against_writers();
}

/* The bounds of partitions are searched, so a run pays only for those that it reads. */
void HeapInput::prune(List *filters)
{
    const bool searches = is_partitioned() && spec.chosen_tables == NIL;
    List *needed = searches ? lock_needed_tables(table_, filters) : NIL;

    list_sort(needed, list_oid_cmp);
    for (Partition *partition : partitions_)
        partition->pruned = searches ? !has_sorted_oid(needed, partition->layout.table)
                                     : is_ruled_out(partition->relation, table_, filters);
}

/*
 * A writer that comes after the predicate lock meets it. One that came before is met by reading its
 * rows, which may lie on pages that it has added since they were counted.
 */
void HeapInput::lock_against_writers()
{
    pages_ = 0;
    for (Partition *partition : partitions_)
    {
        if (!partition->pruned && RELKIND_HAS_STORAGE(partition->relation->rd_rel->relkind) &&
            !std::exchange(partition->is_locked, true))
        {
            PredicateLockRelation(partition->relation, snapshot_);
            partition->blocks = RelationGetNumberOfBlocks(partition->relation);
        }
        partition->layout.first_page = pages_;
        pages_ += partition->blocks;
    }
}

void HeapInput::begin_pass()
{
    guess_.remember(*memory_, pages_);
    for (const Partition *partition : partitions_)
        if (!partition->pruned)
            pgstat_count_heap_scan(partition->relation);
}

bool HeapInput::has_promising_finder() const
{
    return finder_ != nullptr &&
           finder_->plan->plan_rows <= most_found_rows_per_page * static_cast<double>(pages_);
}

FoundRows *HeapInput::find_rows(uint64 most)
{
    const Partition *partition = partitions_[0];

    if (finder_ == nullptr)
        return nullptr;
    if (found_ == nullptr)
        found_ = memory_->make<FoundRows>(*memory_);

    /* It may overrun a promising estimate, because what it has found would be lost. */
    const double affordable = most_found_rows_per_page * static_cast<double>(pages_);

    most = std::min(most,
                    static_cast<uint64>(has_promising_finder() ? 2 * affordable : affordable / 16));
    while (!has_found_all_ && found_->size() <= most)
    {
        TupleTableSlot *slot = next_row_of(finder_);

        has_found_all_ = slot == nullptr;
        if (has_found_all_)
        {
            found_->finish(*this);
            break;
        }
        slot_getallattrs(slot);

        const Oid table = spec.with_children ? DatumGetObjectId(slot->tts_values[0]) : spec.table;

        if (table != partition->layout.table)
            for (const Partition *other : partitions_)
                partition = other->layout.table == table ? other : partition;

        /* A pass would not read a partition that has been detached since the plan was made. */
        if (table == partition->layout.table)
            found_->add(partition->ref_of(reinterpret_cast<ItemPointer>(slot->tts_values[1])));
    }
    return has_found_all_ ? found_ : nullptr;
}

const HeapInput::Partition &HeapInput::partition_of(uint64 page) const
{
    if (partition_ != nullptr && page - partition_->layout.first_page < partition_->blocks)
        return *partition_;

    const size_t starts_before =
        count_before(list_head(partitions_.cells), partitions_.size(), [&](const ListCell &cell) {
            return static_cast<const Partition *>(cell.ptr_value)->layout.first_page <= page;
        });
    return *partitions_[static_cast<int>(starts_before) - 1];
}

uint64 HeapInput::seek(uint64 page) const
{
    for (;;)
    {
        if (page >= pages_)
            return no_page;

        const Partition &partition = partition_of(page);

        if (!partition.pruned)
            return page;
        page = partition.layout.first_page + partition.blocks;
    }
}

Buffer HeapInput::pin(const Partition &partition, uint64 page, bool in_pass)
{
    const auto block = static_cast<BlockNumber>(page - partition.layout.first_page);
    Buffer buffer = in_pass ? read_ahead_.take(partition.relation, block) : InvalidBuffer;

    if (!BufferIsValid(buffer))
        buffer = guess_.pin(page, partition.relation, block);
    if (!BufferIsValid(buffer) && !in_pass)
        buffer = ReadBuffer(partition.relation, block);
    if (!BufferIsValid(buffer))
    {
        /* Another process may have the next run. */
        const uint64 ahead = IsInParallelMode() ? pages_per_run - page % pages_per_run : pages_;

        buffer = read_ahead_.read(partition.relation, block,
                                  std::min<uint64>(partition.blocks, block + ahead), ring_);
    }
    guess_.learn(page, buffer);
    return buffer;
}

/* Returns whether the page had to be pinned. */
bool HeapInput::move_to(uint64 page, bool in_pass)
{
    if (page == page_)
        return false;

    page_ = no_page;
    release_buffer(buffer_);
    partition_ = &partition_of(page);
    if (page == upcoming_page_)
    {
        buffer_ = std::exchange(upcoming_buffer_, InvalidBuffer);
        upcoming_page_ = no_page;
    }
    else
        buffer_ = pin(*partition_, page, in_pass);
    page_ = page;
    return true;
}

HeapTupleHeader HeapInput::tuple_at(OffsetNumber offset) const
{
    Page page = BufferGetPage(buffer_);

    return reinterpret_cast<HeapTupleHeader>(page + PageGetItemId(page, offset)->lp_off);
}

/* For both of these, the buffer must be locked. */
bool HeapInput::is_all_visible() const
{
    return PageIsAllVisible(BufferGetPage(buffer_)) && !snapshot_->takenDuringRecovery &&
           !IsolationIsSerializable();
}

bool HeapInput::is_visible(OffsetNumber offset) const
{
    Page page = BufferGetPage(buffer_);
    const ItemIdData *item = PageGetItemId(page, offset);
    HeapTupleData tuple;

    if (!ItemIdIsNormal(item))
        return false;
    tuple.t_data = tuple_at(offset);
    tuple.t_len = ItemIdGetLength(item);
    tuple.t_tableOid = partition_->layout.table;
    ItemPointerSet(&tuple.t_self, page_ - partition_->layout.first_page, offset);

    const bool visible = (PageIsAllVisible(page) && !snapshot_->takenDuringRecovery) ||
                         HeapTupleSatisfiesVisibility(&tuple, snapshot_, buffer_);

    if (IsolationIsSerializable())
        HeapCheckForSerializableConflictOut(visible, partition_->relation, &tuple, buffer_,
                                            snapshot_);
    return visible;
}

void HeapInput::read(uint64 page, uint64 upcoming, TuplePage &result)
{
    CHECK_FOR_INTERRUPTS();
    move_to(page, true);
    if (upcoming != no_page && upcoming != upcoming_page_)
    {
        upcoming_page_ = no_page;
        release_buffer(upcoming_buffer_);
        upcoming_buffer_ = pin(partition_of(upcoming), upcoming, true);
        upcoming_page_ = upcoming;
        guess_.prefetch_header(upcoming + 2);
        prefetch_tuples(upcoming_buffer_);
    }

    heap_page_prune_opt(partition_->relation, buffer_);
    LockBuffer(buffer_, BUFFER_LOCK_SHARE);

    Page contents = BufferGetPage(buffer_);
    const ItemIdData *items = PageGetItemId(contents, FirstOffsetNumber);
    const int lines = std::min<int>(PageGetMaxOffsetNumber(contents), page_capacity);
    const bool all_visible = is_all_visible();
    const RowRef first = make_ref(page, FirstOffsetNumber);
    int count = 0;

    check_snapshot_age(snapshot_, partition_->relation, contents);
    for (int line = 0; line < lines; line++)
    {
        result.tuples[count] = reinterpret_cast<HeapTupleHeader>(contents + items[line].lp_off);
        result.refs[count] = first + line;
        count += all_visible ? ItemIdIsNormal(&items[line]) : is_visible(line + FirstOffsetNumber);
    }

    /* The pin keeps the tuples in place. */
    LockBuffer(buffer_, BUFFER_LOCK_UNLOCK);
    result.layout = &partition_->layout;
    result.count = count;
    count_tuples_returned(partition_->relation, count);
}

void HeapInput::read_lines(const RowRef *refs, int count, TuplePage &result)
{
    CHECK_FOR_INTERRUPTS();
    move_to(page_of(refs[0]), true);
    LockBuffer(buffer_, BUFFER_LOCK_SHARE);

    Page contents = BufferGetPage(buffer_);
    const OffsetNumber last = PageGetMaxOffsetNumber(contents);
    const bool all_visible = is_all_visible();
    int existing = 0;

    check_snapshot_age(snapshot_, partition_->relation, contents);
    for (int i = 0; i < count; i++)
    {
        result.refs[existing] = refs[i];
        existing += offset_of(refs[i]) <= last;
    }
    result.count = 0;
    for (int i = 0; i < existing; i++)
    {
        const OffsetNumber offset = offset_of(result.refs[i]);

        result.tuples[result.count] = tuple_at(offset);
        result.refs[result.count] = result.refs[i];
        result.count +=
            all_visible ? ItemIdIsNormal(PageGetItemId(contents, offset)) : is_visible(offset);
    }
    LockBuffer(buffer_, BUFFER_LOCK_UNLOCK);
    result.layout = &partition_->layout;
    count_tuples_returned(partition_->relation, result.count);
}

void HeapInput::prefetch_from_disk(uint64 page) const
{
    if (!read_ahead_.is_waiting())
        return;

    const Partition &partition = partition_of(page);

    PrefetchBuffer(partition.relation, MAIN_FORKNUM, page - partition.layout.first_page);
}

bool HeapInput::has_row(RowRef ref)
{
    if (partition_of(page_of(ref)).pruned)
        return false;
    move_to(page_of(ref), false);
    LockBuffer(buffer_, BUFFER_LOCK_SHARE);

    Page page = BufferGetPage(buffer_);

    check_snapshot_age(snapshot_, partition_->relation, page);

    const bool found = offset_of(ref) <= PageGetMaxOffsetNumber(page) && is_visible(offset_of(ref));

    LockBuffer(buffer_, BUFFER_LOCK_UNLOCK);
    if (found)
        pgstat_count_heap_fetch(partition_->relation);
    return found;
}

RowRef HeapInput::find_visible(RowRef entry)
{
    ItemPointerData tid;
    HeapTupleData tuple;

    CHECK_FOR_INTERRUPTS();
    move_to(page_of(entry), false);
    ItemPointerSet(&tid, page_ - partition_->layout.first_page, offset_of(entry));
    LockBuffer(buffer_, BUFFER_LOCK_SHARE);
    check_snapshot_age(snapshot_, partition_->relation, BufferGetPage(buffer_));

    const bool found = heap_hot_search_buffer(&tid, partition_->relation, buffer_, snapshot_,
                                              &tuple, nullptr, true);

    LockBuffer(buffer_, BUFFER_LOCK_UNLOCK);
    return found ? partition_->ref_of(&tid) : no_row;
}

const ItemIdData &HeapInput::line_pointer(RowRef ref)
{
    /* A process that began to compact the page before we pinned it still holds the lock. */
    if (move_to(page_of(ref), false))
    {
        LockBuffer(buffer_, BUFFER_LOCK_SHARE);
        check_snapshot_age(snapshot_, partition_->relation, BufferGetPage(buffer_));
        LockBuffer(buffer_, BUFFER_LOCK_UNLOCK);
    }
    return *PageGetItemId(BufferGetPage(buffer_), offset_of(ref));
}

RowRef HeapInput::follow_redirect(RowRef entry)
{
    const ItemIdData &item = line_pointer(entry);

    return ItemIdIsRedirected(&item) ? make_ref(page_of(entry), ItemIdGetRedirect(&item)) : entry;
}

Tuple HeapInput::fetch(RowRef ref)
{
    if (!ItemIdIsNormal(&line_pointer(ref)))
        elog(ERROR, "sampled row of \"%s\" has vanished",
             RelationGetRelationName(partition_->relation));
    return {&partition_->layout, tuple_at(offset_of(ref))};
}

uint64 HeapInput::identity_of(Datum table, Datum place)
{
    auto *tid = reinterpret_cast<ItemPointer>(DatumGetPointer(place));

    return absorb(DatumGetObjectId(table),
                  make_ref(ItemPointerGetBlockNumber(tid), ItemPointerGetOffsetNumber(tid)));
}

uint64 HeapInput::identity(RowRef ref) const
{
    const Layout &layout = partition_of(page_of(ref)).layout;

    return absorb(spec.with_children ? layout.table : InvalidOid,
                  ref - make_ref(layout.first_page, 0));
}

void HeapInput::prefetch(RowRef ref, Prefetch stage) const
{
    if (stage == Prefetch::LinePointer)
        guess_.prefetch_line_pointer(page_of(ref), offset_of(ref));
    else
        guess_.prefetch_tuple(page_of(ref), offset_of(ref));
}

void HeapInput::release_pins()
{
    page_ = upcoming_page_ = no_page;
    release_buffer(buffer_);
    release_buffer(upcoming_buffer_);
    read_ahead_.stop();
}

} // namespace joinsample
