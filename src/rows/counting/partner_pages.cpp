#include "rows/counting/partner_pages.h"

#include "scan/heap_input.h"

namespace joinsample
{
namespace
{

/* Together these keep a search that is given up to about a tenth of the pass that follows. */
constexpr uint64 pages_per_key = 32;
constexpr uint64 entries_per_page = 2;

} // namespace

PartnerPages *PartnerPages::for_edge(Memory &memory, const RootedNode &parent,
                                     const RootedEdge &edge)
{
    if ((edge.kind != JoinKind::Inner && edge.kind != JoinKind::Semi) ||
        pages_of(parent.input) < pages_per_key)
        return nullptr;

    auto *upward = make<RootedEdge>(JoinKind::Inner, commuted(edge.keys));

    upward->child = make<RootedNode>(parent);

    const KeyIndex *index = find_key_index(*upward);

    return index != nullptr ? make<PartnerPages>(memory, *parent.input->as_heap(), *upward, *index)
                            : nullptr;
}

PartnerPages::PartnerPages(Memory &memory, HeapInput &parent, const RootedEdge &upward,
                           const KeyIndex &index)
    : memory_(memory), parent_(parent), upward_(upward), index_(index),
      most_keys_(parent.pages() / pages_per_key)
{
    ListCell *cell;

    foreach (cell, index.keys)
        columns_.add(make<Column>(
            lfirst_int(cell), ValueStore(memory, upward.keys[lfirst_int(cell)]->operand[0]->expr),
            Array<int64>(memory)));
}

void PartnerPages::note(const Values *const *columns, Selection rows, const uint32 *groups,
                        uint32 keys)
{
    if (std::exchange(keys_, keys) == keys || !are_few())
        return;
    for (Column *column : columns_)
    {
        const Datum *values = columns[column->position]->value;

        /* Groups are numbered in the order in which they appear. */
        for (int i = 0; i < rows.count; i++)
            if (groups[i] == column->tokens.size())
                column->tokens.push_back(
                    scratch_.run([&] { return column->values.add(values[rows[i]]); }));
    }
}

const PageSet *PartnerPages::find()
{
    auto *pages = memory_.make<PageSet>(memory_, parent_.pages());
    Relation index = index_open(index_.index, NoLock);
    ScanKey scan_keys = make_scan_keys(index, upward_, index_);
    IndexScanDesc scan =
        begin_index_scan(parent_.table(), index, parent_.snapshot(), columns_.size());
    uint64 entries_left = parent_.pages() * entries_per_page;

    for (uint32 key = 0; key < keys_ && entries_left > 0; key++)
    {
        for (int i = 0; i < columns_.size(); i++)
            scan_keys[i].sk_argument = columns_[i]->values[columns_[i]->tokens[key]];
        index_rescan(scan, scan_keys, columns_.size(), nullptr, 0);

        /* A HOT chain stays on the page that its entry names. */
        for (; entries_left > 0; entries_left--)
        {
            CHECK_FOR_INTERRUPTS();

            ItemPointer tid = index_getnext_tid(scan, ForwardScanDirection);

            if (tid == nullptr)
                break;
            pages->add(ItemPointerGetBlockNumber(tid));
        }
    }
    index_endscan(scan);
    index_close(index, NoLock);
    return entries_left > 0 ? pages : nullptr;
}

} // namespace joinsample
