#include "join/lookup/index_lookup.h"

#include "join/lookup/partition_router.h"
#include "report/prices.h"

extern "C"
{
#include "access/hash.h"
#include "access/nbtree.h"
#include "access/tableam.h"
#include "access/visibilitymap.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/* Beside a descent of the index, which includes visiting the first row. */
constexpr double row_work = price::found_row / price::descent;
constexpr double entry_work = price::index_entry / price::descent;

Bitmapset *slots_of_partner(const RootedEdge &edge)
{
    Expressions tested = operands(edge.bounds, 1);

    for (int i = 0; i < edge.keys.size(); i++)
        if (!list_member_int(find_key_index(edge)->keys, i))
            tested.add(edge.keys[i]->operand[1]);
    return add_slots(slots_for_lookups(*edge.child), tested);
}

bool satisfies(int order, int strategy)
{
    if (order == 0)
        return strategy >= BTLessEqualStrategyNumber && strategy <= BTGreaterEqualStrategyNumber;
    return strategy == not_equal_strategy ||
           (order < 0 ? strategy < BTEqualStrategyNumber : strategy > BTEqualStrategyNumber);
}

} // namespace

Bitmapset *slots_for_lookups(const RootedNode &node)
{
    Bitmapset *slots = add_slots(nullptr, node.filters);

    for (const RootedEdge *edge : node.edges)
        slots = add_slots(slots, edge->parent_operands());
    return slots;
}

IndexLookup::IndexLookup(JoinContext &context, const RootedEdge &edge)
    : row_(context.row), edge_(edge), index_(*find_key_index(edge)),
      table_(*edge.child->input->as_heap()), router_(PartitionRouter::for_edge(edge)),
      decoder_(table_.spec, slots_of_partner(edge), row_),
      slot_(MakeSingleTupleTableSlot(RelationGetDescr(table_.table()), &TTSOpsBufferHeapTuple)),
      watch_(table_.snapshot()), scans_(make_array<Scan *>(table_.partitions().size())),
      scans_end_(scans_), scan_(scans_), seek_end_(scans_)
{
    for (int i = 0; i < table_.partitions().size(); i++)
        if (const HeapInput::Partition *partition = table_.partitions()[i];
            partition->blocks > 0 && !partition->pruned)
            *scans_end_++ = make<Scan>(partition, list_nth_oid(index_.indexes, i));

    for (const Comparison *key : edge.keys)
    {
        Test *test = make<Test>(key, false, list_member_int(index_.keys, tests_.size()));

        fmgr_info(get_opcode(get_opfamily_member(key->family, key->type[0], key->type[1],
                                                 HTEqualStrategyNumber)),
                  &tests_.add(test)->function);
    }
    for (const Comparison *bound : edge.bounds)
        fmgr_info(get_opfamily_proc(bound->family, bound->type[0], bound->type[1], BTORDER_PROC),
                  &tests_.add(make<Test>(bound, true, false))->function);
}

void IndexLookup::seek()
{
    Oid only = InvalidOid;

    scan_ = seek_end_ = scans_;
    for (Test *test : tests_)
    {
        bool is_null = false;

        test->sought = row_.evaluate(test->comparison->operand[0], &is_null);
        if (is_null)
        {
            work_++;
            return;
        }
    }

    seek_end_ = scans_end_;
    if (router_ != nullptr && router_->route(tests_[router_->key()]->sought, &only))
    {
        scan_ = std::find_if(scans_, scans_end_, [=](const Scan *scan) {
            return scan->partition->layout.table == only;
        });
        seek_end_ = scan_ + (scan_ != scans_end_ ? 1 : 0);
    }
    descend();
}

void IndexLookup::descend()
{
    const int columns = list_length(index_.keys);

    if (scan_ == seek_end_)
        return;

    Scan &scan = **scan_;

    if (scan.descriptor == nullptr)
    {
        Relation index = index_open(scan.index, NoLock);

        scan.keys = make_scan_keys(index, edge_, index_);
        scan.descriptor =
            begin_index_scan(scan.partition->relation, index, table_.snapshot(), columns);

        /* As in an index-only scan, this keeps the leaf pinned, so that VACUUM cannot overtake us.
         */
        scan.descriptor->xs_want_itup = decoder_.empty();
    }
    for (int column = 0; column < columns; column++)
        scan.keys[column].sk_argument = tests_[list_nth_int(index_.keys, column)]->sought;
    watch_.start();
    index_rescan(scan.descriptor, scan.keys, columns, nullptr, 0);
    has_visited_ = false;
    work_++;
}

/* Null at the end. */
ItemPointer IndexLookup::next_entry()
{
    for (; scan_ != seek_end_; scan_++, descend())
    {
        CHECK_FOR_INTERRUPTS();
        if (ItemPointer entry = index_getnext_tid((*scan_)->descriptor, ForwardScanDirection))
            return entry;
    }
    return nullptr;
}

bool IndexLookup::is_all_visible(ItemPointer entry) const
{
    Scan &scan = **scan_;

    return VM_ALL_VISIBLE(scan.partition->relation, ItemPointerGetBlockNumber(entry),
                          &scan.map_buffer) &&
           watch_.can_trust_map(static_cast<BTScanOpaque>(scan.descriptor->opaque)->currPos.buf);
}

void IndexLookup::add_entries(FoundRows &found, double most_work)
{
    for (ItemPointer entry; work_ <= most_work && (entry = next_entry()) != nullptr;)
    {
        const HeapInput::Partition &partition = *(*scan_)->partition;

        /* Pages that were added after they were counted hold no row that we can see. */
        if (ItemPointerGetBlockNumber(entry) >= partition.blocks)
            continue;
        if (is_all_visible(entry))
        {
            found.add(partition.ref_of(entry));
            work_ += entry_work;
        }
        else
        {
            found.add_doubtful(partition.ref_of(entry));
            work_ += row_work / 2;
        }
    }
}

RowRef IndexLookup::advance(bool skips_rows)
{
    while (ItemPointer entry = next_entry())
    {
        const Scan &scan = **scan_;

        if (skips_rows && is_all_visible(entry))
        {
            work_ += entry_work;
            return scan.partition->ref_of(entry);
        }
        if (!index_fetch_heap(scan.descriptor, slot_))
            continue;

        const RowRef ref = scan.partition->ref_of(&slot_->tts_tid);

        work_ += std::exchange(has_visited_, true) ? row_work : 0;
        if (!decoder_.empty())
            decoder_.load({layout(), tuple()->t_data}, ref);
        bool joins = row_.passes(edge_.child->filters);

        for (Test *test : tests_)
            joins = joins && (test->is_indexed || passes(*test));
        if (joins)
            return ref;
    }
    return no_row;
}

bool IndexLookup::passes(Test &test) const
{
    bool is_null = false;
    const Datum value = row_.evaluate(test.comparison->operand[1], &is_null);

    if (is_null)
        return false;

    MemoryContext caller = MemoryContextSwitchTo(row_.scratch());
    const Datum result =
        FunctionCall2Coll(&test.function, test.comparison->collation, test.sought, value);

    MemoryContextSwitchTo(caller);
    return test.is_bound ? satisfies(DatumGetInt32(result), test.comparison->strategy)
                         : DatumGetBool(result);
}

void IndexLookup::close()
{
    ExecDropSingleTupleTableSlot(slot_);
    for (Scan **scan = scans_; scan != scans_end_; scan++)
    {
        release_buffer((*scan)->map_buffer);
        if (IndexScanDesc descriptor = (*scan)->descriptor)
        {
            Relation index = descriptor->indexRelation;

            index_endscan(descriptor);
            index_close(index, NoLock);
        }
    }
}

} // namespace joinsample
