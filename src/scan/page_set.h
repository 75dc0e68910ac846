#pragma once

#include "scan/input.h"

namespace joinsample
{

/* Some of the pages of an input. */
class PageSet
{
public:
    PageSet(Memory &memory, uint64 pages) : words_(memory, pages / 64 + 1, 0), pages_(pages) {}

    /* Pages that the table has gained since it was opened hold no visible row, and are ignored. */
    void add(uint64 page)
    {
        if (page < pages_)
            words_[page / 64] |= uint64{1} << page % 64;
    }

    /* The first member from this page on, or no_page. */
    uint64 seek(uint64 page) const
    {
        for (; page < pages_; page += 64 - page % 64)
            if (const uint64 rest = words_[page / 64] >> page % 64; rest != 0)
                return page + __builtin_ctzll(rest);
        return Input::no_page;
    }

private:
    Array<uint64> words_;
    uint64 pages_;
};

} // namespace joinsample
