/*
 * Keeps a pass over a cold table from waiting for each page.
 */
#pragma once

#include "pg/compat.h"

namespace joinsample
{

/*
 * Reads a table's blocks that are not in shared buffers. Once it has had to fetch a few in a row,
 * it takes those that follow from one of the server's read streams. Blocks that are there already
 * are quicker to pin one by one.
 */
class ReadAhead
{
public:
    /* Unless the block is next in the stream, or nearly, ends that and returns InvalidBuffer. */
    Buffer take(Relation relation, BlockNumber block);

    /* Pins the block. A stream that this starts goes no further than `end`. */
    Buffer read(Relation relation, BlockNumber block, BlockNumber end, BufferAccessStrategy ring);

    /* Whether the last block that read() pinned had to be fetched, and no stream has taken over. */
    bool is_waiting() const { return misses_ > 0 && streamed_ == nullptr; }

    void stop();

private:
    MemoryContext context_ = CurrentMemoryContext;
    BlockStream stream_;
    Relation streamed_ = nullptr;
    BlockNumber next_ = 0;
    int misses_ = 0; /* of consecutive blocks */
};

} // namespace joinsample
