#include "scan/heap/buffer_guess.h"

#include "report/settings.h"

extern "C"
{
#include "access/htup_details.h"
#include "storage/buf_internals.h"
}

namespace joinsample
{
namespace
{

constexpr size_t cache_line = 64;

constexpr size_t first_needed_byte = offsetof(HeapTupleHeaderData, t_infomask2);

/* By default, with the first few columns. */
__attribute__((always_inline)) inline void prefetch_at(const char *tuple,
                                                       size_t reach = cache_line * 5 / 8)
{
    __builtin_prefetch(tuple + first_needed_byte);
    __builtin_prefetch(tuple + first_needed_byte + reach);
}

} // namespace

void BufferGuess::remember(Memory &memory, uint64 pages)
{
    if (buffers_ == nullptr)
        buffers_ = memory.make<Array<Buffer>>(memory, pages, InvalidBuffer);
}

void BufferGuess::learn(uint64 page, Buffer buffer)
{
    offset_ = buffer - static_cast<int64>(page);
    if (buffers_ != nullptr)
        (*buffers_)[page] = buffer;
}

/* A shared buffer, or InvalidBuffer. */
Buffer BufferGuess::guess(uint64 page) const
{
    int64 buffer = buffers_ != nullptr && page < buffers_->size() ? (*buffers_)[page] : 0;

    if (buffer == InvalidBuffer)
        buffer = offset_ + static_cast<int64>(page);
    return settings.buffer_guess && buffer >= 1 && buffer <= NBuffers ? static_cast<Buffer>(buffer)
                                                                      : InvalidBuffer;
}

Buffer BufferGuess::pin(uint64 page, Relation relation, BlockNumber block) const
{
    const Buffer buffer = guess(page);

    if (!BufferIsValid(buffer) || RelationUsesLocalBuffers(relation))
        return InvalidBuffer;

    /* This way of pinning does not count as a use, so a buffer near eviction goes the usual way. */
    BufferDesc *header = GetBufferDescriptor(buffer - 1);

    if (header->tag.blockNum != block ||
        BUF_STATE_GET_USAGECOUNT(pg_atomic_read_u32(&header->state)) == 0 ||
        !pin_recent_buffer(relation, block, buffer))
        return InvalidBuffer;
    pgstat_count_buffer_read(relation);
    pgstat_count_buffer_hit(relation);
    return buffer;
}

void BufferGuess::prefetch_header(uint64 page, size_t bytes) const
{
    const Buffer buffer = guess(page);

    if (!BufferIsValid(buffer))
        return;
    __builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
    for (size_t line = 0; line < bytes; line += cache_line)
        __builtin_prefetch(BufferGetPage(buffer) + line);
}

void BufferGuess::prefetch_line_pointer(uint64 page, OffsetNumber offset) const
{
    const Buffer buffer = guess(page);

    if (!BufferIsValid(buffer))
        return;
    __builtin_prefetch(GetBufferDescriptor(buffer - 1), 1);
    __builtin_prefetch(BufferGetPage(buffer));
    __builtin_prefetch(PageGetItemId(BufferGetPage(buffer), offset));
}

/* Without a pin the line pointer may be any bytes at all, which a prefetch does not mind. */
__attribute__((no_sanitize_address)) void BufferGuess::prefetch_tuple(uint64 page,
                                                                      OffsetNumber offset) const
{
    const Buffer buffer = guess(page);

    if (!BufferIsValid(buffer))
        return;
    prefetch_at(BufferGetPage(buffer) + PageGetItemId(BufferGetPage(buffer), offset)->lp_off,
                cache_line);
}

__attribute__((no_sanitize_address)) void BufferGuess::prefetch_lines(const RowRef *refs,
                                                                      int count) const
{
    const Buffer buffer = guess(page_of(refs[0]));

    if (!BufferIsValid(buffer))
        return;

    Page page = BufferGetPage(buffer);
    const uint16 lower = reinterpret_cast<PageHeader>(page)->pd_lower;
    const size_t last =
        (std::max<size_t>(lower, SizeOfPageHeaderData) - SizeOfPageHeaderData) / sizeof(ItemIdData);
    OffsetNumber existing[page_capacity];
    int found = 0;

    for (int i = 0; i < count; i++)
    {
        existing[found] = offset_of(refs[i]);
        found += offset_of(refs[i]) <= last;
    }
    for (int i = 0; i < found; i++)
        prefetch_at(page + reinterpret_cast<PageHeader>(page)->pd_linp[existing[i] - 1].lp_off);
}

void prefetch_tuples(Buffer buffer)
{
    Page page = BufferGetPage(buffer);
    const int lines = std::min<int>(PageGetMaxOffsetNumber(page), MaxHeapTuplesPerPage);

    for (int line = FirstOffsetNumber; line <= lines; line++)
        prefetch_at(page + PageGetItemId(page, line)->lp_off);
}

} // namespace joinsample
