#include "within/executor/page_draw.h"

#include "base/sort.h"

namespace joinsample::within
{

PageDraw::PageDraw(Memory &memory, HeapInput &table, uint64 seed)
    : table_(table), random_(seed, Purpose::Draw), runs_(memory),
      drawn_(memory, table.pages() / 64 + 1, 0), latest_(memory)
{
    for (const auto *partition : table.partitions())
        if (!partition->pruned && partition->blocks > 0)
        {
            runs_.push_back({population_, partition->layout.first_page, partition->blocks});
            population_ += partition->blocks;
        }
}

/* No more than half of the pages are ever drawn, so repeats are few. */
const Array<uint64> &PageDraw::more(uint64 count)
{
    latest_.clear();
    while (latest_.size() < count)
    {
        const auto number = static_cast<uint64>(random_.below(population_));
        const Run &run =
            runs_[count_before(runs_.data(), runs_.size(),
                               [&](const Run &it) { return it.pages_before <= number; }) -
                  1];
        const uint64 page = run.first_page + number - run.pages_before;

        if (has_drawn(page))
            continue;
        drawn_[page / 64] |= uint64{1} << page % 64;
        latest_.push_back(page);
        check_interrupts_at(latest_.size());
    }
    radix_sort(latest_, [](uint64 page) { return page; });
    return latest_;
}

/* The server adds empty pages to a table in bulk, and deletions empty others. */
Array<uint64> PageDraw::ends(size_t partitions) const
{
    constexpr uint64 most_empty_pages = 512;
    Array<uint64> pages(runs_.memory());
    TuplePage contents;

    const auto is_empty = [&](uint64 page) {
        table_.read(page, Input::no_page, contents);
        return contents.count == 0;
    };

    for (size_t i = runs_.size() - std::min(partitions, runs_.size()); i < runs_.size(); i++)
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
