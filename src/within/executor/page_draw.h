#pragma once

#include "sampling/random.h"
#include "scan/heap/heap_input.h"

namespace joinsample::within
{

/* Draws the pages of a table without replacement, leaving out the partitions that are pruned. */
class PageDraw
{
public:
    PageDraw(Memory &memory, HeapInput &table, uint64 seed);

    /* So many more, in ascending order. They last until the next call. */
    const Array<uint64> &more(uint64 count);

    bool has_drawn(uint64 page) const { return (drawn_[page / 64] >> page % 64 & 1) != 0; }

    /* The first and last pages with rows, of up to so many partitions from the last one back. */
    Array<uint64> ends(size_t partitions) const;

private:
    struct Run
    {
        uint64 pages_before; /* that can be drawn */
        uint64 first_page;
        uint64 pages;
    };

    HeapInput &table_;
    Random random_;
    Array<Run> runs_;
    uint64 population_ = 0;
    Array<uint64> drawn_; /* a bit for each page */
    Array<uint64> latest_;
};

} // namespace joinsample::within
