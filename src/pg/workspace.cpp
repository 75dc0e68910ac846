#include "pg/workspace.h"

extern "C"
{
#include "executor/nodeHash.h"
#include "utils/memutils.h"
}

namespace joinsample
{
namespace
{

constexpr size_t smallest_mapping = size_t{128} * 1024;

/* More than palloc guarantees. The byte before a small block says how far it was shifted. */
constexpr size_t alignment = alignof(std::max_align_t);

} // namespace

Workspace::Workspace()
    : context_(AllocSetContextCreateInternal(CurrentMemoryContext, "JoinSample workspace",
                                             ALLOCSET_DEFAULT_MINSIZE, ALLOCSET_DEFAULT_INITSIZE,
                                             smallest_mapping))
{
}

void *Workspace::resize(void *block, size_t old_bytes, size_t new_bytes)
{
    if (old_bytes >= smallest_mapping)
    {
        Mapping *mapping = mapping_of(block);

        grow(mapping, new_bytes);
        return mapping->address();
    }

    void *moved;
    if (new_bytes < smallest_mapping)
        moved = allocate_small(new_bytes);
    else
    {
        Mapping *mapping = add_mapping();

        grow(mapping, new_bytes);
        moved = mapping->address();
    }
    if (block != nullptr)
    {
        memcpy(moved, block, std::min(old_bytes, new_bytes));
        release(block, old_bytes);
    }
    return moved;
}

void Workspace::release(void *block, size_t bytes)
{
    if (bytes < smallest_mapping)
    {
        auto *start = static_cast<unsigned char *>(block);

        pfree(start - start[-1]);
        return;
    }

    Mapping *mapping = mapping_of(block);

    mapping->release();
    mappings_.cells = list_delete_ptr(mappings_.cells, mapping);
}

void Workspace::reset()
{
    peak_memory();
    for (Mapping *mapping : mappings_)
        mapping->release();
    MemoryContextReset(context_);
}

size_t Workspace::peak_memory()
{
    peak_memory_ = std::max(peak_memory_, memory_in_use());
    return peak_memory_;
}

void Workspace::unmap_all(void *workspace)
{
    auto *self = static_cast<Workspace *>(workspace);

    for (Mapping *mapping : self->mappings_)
        mapping->unmap();
    self->mappings_ = {};
    self->callback_registered_ = false;
}

void *Workspace::allocate_small(size_t bytes)
{
    auto *chunk = static_cast<unsigned char *>(MemoryContextAlloc(context_, bytes + alignment));
    auto *start = reinterpret_cast<unsigned char *>(TYPEALIGN(alignment, chunk + 1));

    start[-1] = static_cast<unsigned char>(start - chunk);
    return start;
}

Mapping *Workspace::add_mapping()
{
    if (!std::exchange(callback_registered_, true))
    {
        callback_ = {unmap_all, this, nullptr};
        MemoryContextRegisterResetCallback(context_, &callback_);
    }

    MemoryContext caller = MemoryContextSwitchTo(context_);
    Mapping *mapping = mappings_.add(joinsample::make<Mapping>());

    MemoryContextSwitchTo(caller);
    return mapping;
}

Mapping *Workspace::mapping_of(const void *block) const
{
    for (Mapping *mapping : mappings_)
        if (mapping->address() == block)
            return mapping;
    elog(ERROR, "block does not belong to the sampler's workspace");
}

void Workspace::grow(Mapping *mapping, size_t bytes)
{
    const size_t size = Mapping::round_up(bytes);

    if (size <= mapping->size())
        return;

    /* Opening a file may allocate, and the caller may be in a per-row context. */
    MemoryContext caller = MemoryContextSwitchTo(context_);

    if (!mapping->spilled() && memory_in_use() - mapping->size() + size > get_hash_memory_limit())
        mapping->spill(size);
    else
        mapping->grow(size);
    MemoryContextSwitchTo(caller);

    peak_memory();
    peak_disk_ = std::max(peak_disk_, mapped(true));
}

size_t Workspace::mapped(bool spilled) const
{
    size_t bytes = 0;

    for (const Mapping *mapping : mappings_)
        if (mapping->spilled() == spilled)
            bytes += mapping->size();
    return bytes;
}

size_t Workspace::memory_in_use() const
{
    return MemoryContextMemAllocated(context_, true) + mapped(false);
}

} // namespace joinsample
