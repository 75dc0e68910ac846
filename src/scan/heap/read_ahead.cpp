#include "scan/heap/read_ahead.h"

extern "C"
{
#include "executor/instrument.h"
}

namespace joinsample
{
namespace
{

constexpr int misses_before_stream = 8;

/* So many unwanted blocks cost less than starting again. */
constexpr BlockNumber longest_skip = 4;

} // namespace

Buffer ReadAhead::take(Relation relation, BlockNumber block)
{
    if (relation != streamed_ || block < next_ || block > next_ + longest_skip ||
        block >= stream_.end)
    {
        stop();
        return InvalidBuffer;
    }
    for (; next_ < block; next_++)
        ReleaseBuffer(stream_.next());
    next_++;
    return stream_.next();
}

Buffer ReadAhead::read(Relation relation, BlockNumber block, BlockNumber end,
                       BufferAccessStrategy ring)
{
    const int64 fetched = pgBufferUsage.shared_blks_read;
    const Buffer buffer = ReadBufferExtended(relation, MAIN_FORKNUM, block, RBM_NORMAL, ring);

    misses_ = pgBufferUsage.shared_blks_read == fetched ? 0 : block == next_ ? misses_ + 1 : 1;
    next_ = block + 1;
    if (misses_ >= misses_before_stream && next_ < end)
    {
        MemoryContext caller = MemoryContextSwitchTo(context_);

        stream_ = {next_, end};
        if (stream_.open(relation, ring))
            streamed_ = relation;
        MemoryContextSwitchTo(caller);
    }
    return buffer;
}

void ReadAhead::stop()
{
    if (std::exchange(streamed_, nullptr) != nullptr)
        stream_.close();
}

} // namespace joinsample
