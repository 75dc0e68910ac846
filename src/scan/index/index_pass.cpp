#include "scan/index/index_pass.h"

#include "pg/catalog/standby.h"
#include "pg/nodes/list_of.h"
#include "report/settings.h"
#include "scan/index/indexes.h"

extern "C"
{
#include "access/visibilitymap.h"
#include "storage/predicate.h"
#include "utils/datum.h"
}

namespace joinsample
{
namespace
{

/* A smaller table is read in the time that this choice takes. */
constexpr BlockNumber fewest_pages = 256;

/* An entry costs far less than a row, but leaves may lie scattered on disk. */
constexpr uint64 least_size_ratio = 3;

/* Each entry of another page costs a visit to that page, and the entries come in any order. */
constexpr double least_all_visible_share = 0.98;

/* A bulk load may leave so many at the end, which VACUUM does not mark. */
constexpr double most_unused_pages = 64;

constexpr BlockNumber blocks_per_map_page =
    (BLCKSZ - MAXALIGN(SizeOfPageHeaderData)) * BITS_PER_BYTE / BITS_PER_HEAPBLOCK;

/* False if the index lacks one, or stores it as another type. */
bool find_columns(Relation index, Relation table, const InputScan &scan, List **columns)
{
    for (const Expression *expression : scan.expressions)
    {
        const AttrNumber attribute = attribute_behind(expression->expr, scan.input.spec);
        const int16 *first = index->rd_index->indkey.values;
        const int16 *end = first + IndexRelationGetNumberOfAttributes(index);
        const auto column = static_cast<int>(std::find(first, end, attribute) - first);

        if (attribute <= 0 || first + column == end ||
            TupleDescAttr(RelationGetDescr(index), column)->atttypid !=
                TupleDescAttr(RelationGetDescr(table), attribute - 1)->atttypid)
            return false;
        *columns = lappend_int(*columns, column);
    }
    return true;
}

} // namespace

IndexPass *IndexPass::fit(const InputScan &scan, uint64 picks)
{
    HeapInput *table = scan.input.as_heap();
    const auto pays = [](bool does) { return is_taken(settings.index_counting, does); };

    if (table == nullptr || !table->is_one_table() || !scan.filters.empty() ||
        picks == UINT64_MAX || !pays(table->pages() >= std::max<uint64>(fewest_pages, picks)) ||
        table->partitions()[0]->relation != table->table())
        return nullptr;

    Oid best = InvalidOid;
    List *best_columns = NIL;
    auto least_pages = settings.index_counting == Switch::Force
                           ? MaxBlockNumber
                           : static_cast<BlockNumber>(table->pages() / least_size_ratio);
    BlockNumber all_visible = 0;

    any_index(table->table(), [&](Relation index) {
        List *columns = NIL;

        if (!is_complete_btree(index, table->snapshot()) ||
            !find_columns(index, table->table(), scan, &columns))
            return false;
        if (const BlockNumber pages = RelationGetNumberOfBlocks(index); pages < least_pages)
        {
            best = RelationGetRelid(index);
            best_columns = columns;
            least_pages = pages;
        }
        return false;
    });
    if (!OidIsValid(best) ||
        !pays(least_size_ratio * (least_pages + 2 * picks) <= 2 * table->pages()))
        return nullptr;
    visibilitymap_count(table->table(), &all_visible, nullptr);
    return pays(all_visible + most_unused_pages >=
                least_all_visible_share * static_cast<double>(table->pages()))
               ? make<IndexPass>(*table, best, least_pages, best_columns)
               : nullptr;
}

IndexPass::IndexPass(HeapInput &table, Oid index, BlockNumber pages, List *columns)
    : table_(table), partition_(*table.partitions()[0]), oid_(index), columns_(columns),
      values_(make_array<Values>(list_length(columns))), batch_{Input::no_page, 0, addresses_,
                                                                make_array<const Values *>(
                                                                    list_length(columns)),
                                                                copies_}
{
    for (int i = 0; i < list_length(columns); i++)
        batch_.columns[i] = &values_[i];
    if (pages > static_cast<BlockNumber>(NBuffers / 4))
        ring_ = GetAccessStrategy(BAS_BULKREAD);
}

void IndexPass::begin()
{
    index_ = table_.hold_index(oid_);

    /* A writer whose row is in the table already, but not yet in the index, must meet this. */
    PredicateLockRelation(index_, table_.snapshot());
    pgstat_count_index_scan(index_);

    const Buffer first = first_leaf_of(index_, table_.snapshot());

    if (BufferIsValid(first))
        load(first);
}

void IndexPass::seek(RowRef address)
{
    int before = offset_of(address);

    if (page_of(address) != block_)
        load(lock_leaf(page_of(address)));
    while (before >= entry_count_)
    {
        if (right_ == P_NONE)
            elog(ERROR, "sampled entry of \"%s\" has vanished", RelationGetRelationName(index_));
        before -= entry_count_;
        load(lock_leaf(right_));
    }
    next_entry_ = before;
    next_tuple_ = static_cast<int>(
        std::upper_bound(tuple_ends_, tuple_ends_ + tuple_count_, before) - tuple_ends_);
}

void IndexPass::end()
{
    for (Buffer &buffer : map_buffers_)
        release_buffer(buffer);
    table_.release_pins();
}

Buffer IndexPass::lock_leaf(BlockNumber block) const
{
    CHECK_FOR_INTERRUPTS();

    const Buffer buffer = ReadBufferExtended(index_, MAIN_FORKNUM, block, RBM_NORMAL, ring_);

    _bt_lockbuf(index_, buffer, BT_READ);
    _bt_checkpage(index_, buffer);
    check_snapshot_age(table_.snapshot(), index_, BufferGetPage(buffer));
    return buffer;
}

/* Takes over the buffer, which must be locked. */
void IndexPass::load(Buffer buffer)
{
    Page page = copy_.data;
    LeafWatch watch(table_.snapshot());

    watch.start();
    memcpy(page, BufferGetPage(buffer), BLCKSZ);
    _bt_unlockbuf(index_, buffer);

    const BTPageOpaqueData *leaf = BTPageGetOpaque(page);
    const OffsetNumber last = P_IGNORE(leaf) ? 0 : PageGetMaxOffsetNumber(page);

    if (!P_ISLEAF(leaf) && !P_IGNORE(leaf))
        elog(ERROR, "block %u of \"%s\" is not a leaf", BufferGetBlockNumber(buffer),
             RelationGetRelationName(index_));
    block_ = BufferGetBlockNumber(buffer);
    right_ = leaf->btpo_next;
    list_visible_entries(page, P_FIRSTDATAKEY(leaf), last, true);
    if (!watch.can_trust_map(buffer))
        list_visible_entries(page, P_FIRSTDATAKEY(leaf), last, false);
    ReleaseBuffer(buffer);
    pgstat_count_index_tuples(index_, entry_count_);
}

void IndexPass::list_visible_entries(Page page, OffsetNumber first, OffsetNumber last,
                                     bool trusts_map)
{
    /* A standby's snapshot may still see what the primary has marked as dead. */
    const bool skips_dead = !table_.snapshot()->takenDuringRecovery;
    BlockNumber all_visible = InvalidBlockNumber;
    int entries = 0;
    int tuples = 0;

    const auto add = [&](ItemPointer entry) {
        const BlockNumber block = ItemPointerGetBlockNumberNoCheck(entry);

        if (block != all_visible && trusts_map && is_all_visible(block))
            all_visible = block;

        /* Pages that were added after they were counted hold no row that we can see. */
        if (likely(block == all_visible) ||
            (block < partition_.blocks && table_.find_visible(partition_.ref_of(entry)) != no_row))
            entries_[entries++] = entry;
    };

    for (OffsetNumber offset = first; offset <= last; offset++)
    {
        const ItemIdData item = *PageGetItemId(page, offset);
        auto *tuple = reinterpret_cast<IndexTuple>(page + item.lp_off);
        const int before = entries;

        if (unlikely(ItemIdIsDead(&item)) && skips_dead)
            continue;
        if (!BTreeTupleIsPosting(tuple))
            add(&tuple->t_tid);
        else
            for (int i = 0; i < BTreeTupleGetNPosting(tuple); i++)
                add(BTreeTupleGetPostingN(tuple, i));
        tuples_[tuples] = tuple;
        tuple_ends_[tuples] = static_cast<uint16>(entries);
        tuples += entries > before;
    }
    entry_count_ = entries;
    tuple_count_ = tuples;
    next_entry_ = next_tuple_ = 0;
}

bool IndexPass::is_all_visible(BlockNumber block)
{
    return block < partition_.blocks &&
           VM_ALL_VISIBLE(partition_.relation, block,
                          &map_buffers_[block / blocks_per_map_page % map_pins]);
}

/* Also marks the tuples whose value differs from the one before. */
void IndexPass::decode(int column, int count, Values &values, bool *starts_run) const
{
    TupleDesc descriptor = RelationGetDescr(index_);
    const int16 length = TupleDescAttr(descriptor, column)->attlen;
    const bool by_value = TupleDescAttr(descriptor, column)->attbyval;
    const IndexTuple *tuples = tuples_ + next_tuple_;

    values.has_nulls = false;
    for (int i = 0; i < count; i++)
    {
        bool is_null = false;

        if (likely(column == 0 && !IndexTupleHasNulls(tuples[i])))
            values.value[i] = fetch_att(
                reinterpret_cast<char *>(tuples[i]) + IndexInfoFindDataOffset(0), by_value, length);
        else
        {
            const Datum value = index_getattr(tuples[i], column + 1, descriptor, &is_null);

            values.set(i, value, is_null);
        }
    }

    /* A batch with NULLs is rare, and need not be shortened. */
    if (values.has_nulls)
        std::fill_n(starts_run, count, true);
    else if (by_value)
        for (int i = 1; i < count; i++)
            starts_run[i] |= values.value[i] != values.value[i - 1];
    else
        for (int i = 1; i < count; i++)
            starts_run[i] |= !datumIsEqual(values.value[i], values.value[i - 1], false, length);
}

const Batch *IndexPass::next()
{
    if (table_.must_stop())
        return nullptr;
    while (next_tuple_ == tuple_count_)
    {
        if (right_ == P_NONE)
            return nullptr;
        load(lock_leaf(right_));
    }

    const int count = std::min(tuple_count_ - next_tuple_, page_capacity);
    const uint16 *ends = tuple_ends_ + next_tuple_;
    bool starts_run[page_capacity] = {true};
    uint16 starts[page_capacity + 1];
    int runs = 0;

    for (int i = 0; i < list_length(columns_); i++)
        decode(list_nth_int(columns_, i), count, values_[i], starts_run);
    for (int i = 0; i < count; i++)
    {
        starts[runs] = static_cast<uint16>(i);
        runs += starts_run[i];
    }
    starts[runs] = static_cast<uint16>(count);

    for (Values *values = values_; values < values_ + list_length(columns_) && runs < count;
         values++)
        for (int run = 0; run < runs; run++)
            values->value[run] = values->value[starts[run]];
    for (int run = 0, entry = next_entry_; run < runs; entry += copies_[run++])
    {
        addresses_[run] = make_ref(block_, entry);
        copies_[run] = static_cast<uint16>(ends[starts[run + 1] - 1] - entry);
    }
    next_entry_ = ends[count - 1];
    next_tuple_ += count;
    batch_.count = runs;
    return &batch_;
}

RowRef IndexPass::row_at(RowRef address)
{
    seek(address);

    const RowRef row = table_.find_visible(partition_.ref_of(entries_[next_entry_]));

    if (row == no_row)
        elog(ERROR, "sampled row of \"%s\" has vanished",
             RelationGetRelationName(partition_.relation));
    return row;
}

} // namespace joinsample
