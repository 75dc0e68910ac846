/*
 * Waiting for memory is most of the cost of reading a cached page: for the buffer table, for the
 * buffer's header, and for the tuples.
 */
#pragma once

#include "pg/compat.h"
#include "scan/input.h"

namespace joinsample
{

/*
 * Guesses which buffer holds a page: the one that held it before, or else the one after that of
 * the page before. That saves the look-up, and says what to prefetch before anything is pinned.
 */
class BufferGuess
{
public:
    /* InvalidBuffer unless the guess was right. */
    Buffer pin(uint64 page, Relation relation, BlockNumber block) const;

    /* From now on, keeps the buffer of every page. */
    void remember(Memory &memory, uint64 pages);
    void learn(uint64 page, Buffer buffer);

    /* By default, with the line pointers of a typical page. */
    void prefetch_header(uint64 page, size_t bytes = 512) const;
    void prefetch_line_pointer(uint64 page, OffsetNumber offset) const;
    void prefetch_tuple(uint64 page, OffsetNumber offset) const;

    /* The tuples of those lines of one page that exist. */
    void prefetch_lines(const RowRef *refs, int count) const;

private:
    Buffer guess(uint64 page) const;

    Array<Buffer> *buffers_ = nullptr;
    int64 offset_ = PG_INT32_MAX;
};

/* The buffer need not be locked: a torn line pointer only prefetches the wrong place. */
void prefetch_tuples(Buffer buffer);

} // namespace joinsample
