/*
 * An index is only asked which pages it names, with the very conditions that PostgreSQL's plan
 * would give it. That takes a small part of the plan's time. A dead entry adds a page without rows,
 * and a newer version of a row that has no entry of its own lies on the same page.
 */
#include "within/executor/frame.h"

#include "base/sort.h"

extern "C"
{
#include "access/genam.h"
#include "executor/nodeIndexscan.h"
}

namespace joinsample::within
{
namespace
{

bool is_live(const HeapInput::Partition *partition)
{
    return !partition->pruned && partition->blocks > 0;
}

} // namespace

Frame::Frame(Memory &memory, HeapInput &table, const PlanPrice *plan)
    : table_(table), runs_(memory), is_narrowed_(plan != nullptr)
{
    for (const auto *partition : table.partitions())
    {
        if (!is_live(partition))
            continue;
        if (ScanState *scan =
                plan != nullptr ? plan->range_scan_of(partition->layout.table) : nullptr)
            add_found_pages(*partition, scan);
        else
            add_run(partition->layout.first_page, partition->blocks);
    }
}

bool Frame::can_be_narrowed(HeapInput &table, const PlanPrice &plan)
{
    uint64 pages = 0;
    uint64 indexed = 0;

    for (const auto *partition : table.partitions())
        if (is_live(partition))
        {
            pages += partition->blocks;
            indexed +=
                plan.range_scan_of(partition->layout.table) != nullptr ? partition->blocks : 0;
        }
    return 2 * indexed > pages;
}

void Frame::add_run(uint64 first_page, uint64 pages)
{
    runs_.push_back({pages_, first_page, pages});
    pages_ += pages;
}

void Frame::add_found_pages(const HeapInput::Partition &partition, ScanState *scan)
{
    const IndexSearch search = index_search_of(scan);
    IndexScanDesc entries =
        begin_index_scan(partition.relation, search.index, table_.snapshot(), search.key_count);
    Array<bool> is_found(runs_.memory(), partition.blocks + size_t{1}, false);
    uint64 count = 0;

    if (search.late_key_count > 0)
        ExecIndexEvalRuntimeKeys(search.context, search.late_keys, search.late_key_count);

    /* Pages that were added since they were counted have no visible row. */
    index_rescan(entries, search.keys, search.key_count, nullptr, 0);
    while (ItemPointer entry = index_getnext_tid(entries, ForwardScanDirection))
    {
        is_found[std::min(ItemPointerGetBlockNumber(entry), partition.blocks)] = true;
        check_interrupts_at(++count);
    }
    index_endscan(entries);

    for (const bool *end = &is_found.back(), *first = is_found.begin();
         (first = std::find(first, end, true)) != end;)
    {
        const bool *after = std::find(first, end, false);

        add_run(partition.layout.first_page + (first - is_found.begin()), after - first);
        first = after;
    }
    is_found.release();
}

uint64 Frame::page_at(uint64 number) const
{
    const Run &run = runs_[count_before(runs_.data(), runs_.size(),
                                        [&](const Run &it) { return it.pages_before <= number; }) -
                           1];

    return run.first_page + number - run.pages_before;
}

/* The server adds empty pages to a table in bulk, and deletions empty others. */
Array<uint64> Frame::ends(size_t runs) const
{
    constexpr uint64 most_empty_pages = 512;
    Array<uint64> pages(runs_.memory());
    TuplePage contents;

    const auto is_empty = [&](uint64 page) {
        table_.read(page, Input::no_page, contents);
        return contents.count == 0;
    };

    for (size_t i = runs_.size() - std::min(runs, runs_.size()); i < runs_.size(); i++)
    {
        uint64 first = runs_[i].first_page;
        uint64 last = first + runs_[i].pages - 1;

        for (uint64 skipped = 0; skipped < most_empty_pages && last > first && is_empty(last);
             skipped++)
            last--;
        for (uint64 skipped = 0; skipped < most_empty_pages && first < last && is_empty(first);
             skipped++)
            first++;
        pages.push_back(first);
        if (last > first)
            pages.push_back(last);
    }
    return pages;
}

} // namespace joinsample::within
