/*
 * Draws the pages of a table in stages, without replacement. Each stage cuts the pages that are
 * left into equal slices, and takes one page from each. So it cannot miss a long run of pages, such
 * as a month of a table in time order, and gets its length nearly right.
 */
#pragma once

#include "sampling/random.h"
#include "within/executor/frame.h"

namespace joinsample::within
{

class PageDraw
{
public:
    PageDraw(Memory &memory, const Frame &frame, uint64 seed);

    /* So many more, in ascending order. They last until the next call. */
    const Array<uint64> &more(uint64 count);

    /* Call with ascending pages, after the last stage. */
    bool has_drawn(uint64 page);

private:
    const Frame &frame_;
    Random random_;
    Array<uint64> numbers_; /* in the frame, of all that were drawn, in order */
    Array<uint64> latest_;
    size_t passed_ = 0;
};

} // namespace joinsample::within
