#include "within/page_draw.h"

#include "sampling/sort.h"

namespace joinsample::within
{

PageDraw::PageDraw(Memory &memory, HeapInput &table, uint64 seed)
    : random_(seed, Purpose::Draw), runs_(memory), drawn_(memory, table.pages() / 64 + 1, 0),
      latest_(memory)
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

Array<uint64> PageDraw::ends(size_t partitions) const
{
    Array<uint64> pages(runs_.memory());

    for (size_t i = runs_.size() - std::min(partitions, runs_.size()); i < runs_.size(); i++)
    {
        pages.push_back(runs_[i].first_page);
        if (runs_[i].pages > 1)
            pages.push_back(runs_[i].first_page + runs_[i].pages - 1);
    }
    return pages;
}

} // namespace joinsample::within
