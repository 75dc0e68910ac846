#include "pg/memory/workspace.h"

extern "C"
{
#include "executor/nodeHash.h"
#include "port/pg_bitutils.h"
#include "utils/guc.h"
#include "utils/memutils.h"
}

namespace joinsample
{
namespace
{

/* A context's blocks double in size, and would overshoot a small work_mem. */
constexpr size_t largest_context_block = size_t{64} * 1024;

/* More than palloc guarantees. The byte before a small block says how far it was shifted. */
constexpr size_t alignment = alignof(std::max_align_t);

} // namespace

Workspace::Workspace()
    : context_(AllocSetContextCreateInternal(CurrentMemoryContext, "JoinSample workspace",
                                             ALLOCSET_DEFAULT_MINSIZE, ALLOCSET_DEFAULT_INITSIZE,
                                             largest_context_block))
{
}

int Workspace::class_of(size_t bytes)
{
    return static_cast<int>(pg_ceil_log2_64((bytes + smallest_medium - 1) / smallest_medium));
}

void *Workspace::resize(void *block, size_t old_bytes, size_t new_bytes)
{
    if (old_bytes > largest_medium)
    {
        Mapping *mapping = mapping_of(block);

        grow(mapping, new_bytes);
        return mapping->address();
    }
    if (old_bytes >= smallest_medium && class_of(old_bytes) == class_of(new_bytes))
        return block;

    void *moved = allocate(new_bytes);

    if (block != nullptr)
    {
        memcpy(moved, block, std::min(old_bytes, new_bytes));
        release(block, old_bytes);
    }
    return moved;
}

void Workspace::release(void *block, size_t bytes)
{
    if (bytes < smallest_medium)
    {
        auto *start = static_cast<unsigned char *>(block);

        pfree(start - start[-1]);
    }
    else if (bytes <= largest_medium)
        *static_cast<void **>(block) = std::exchange(free_blocks_[class_of(bytes)], block);
    else
    {
        Mapping *mapping = mapping_of(block);

        mapping->release();
        mappings_->all.cells = list_delete_ptr(mappings_->all.cells, mapping);
    }
}

void Workspace::reset()
{
    peak_memory();
    for (Mapping *mapping : mappings())
        mapping->release();
    MemoryContextReset(context_);
    mappings_ = nullptr;
    spares_files_ = forbids_files_ = is_watched = is_overdrawn = false;
    std::fill_n(free_blocks_, medium_classes, nullptr);
}

size_t Workspace::peak_memory()
{
    peak_memory_ = std::max(peak_memory_, memory_in_use());
    return peak_memory_;
}

void Workspace::unmap_all(void *mappings)
{
    for (Mapping *mapping : static_cast<Mappings *>(mappings)->all)
        mapping->unmap();
}

void *Workspace::allocate(size_t bytes)
{
    if (bytes < smallest_medium)
        return allocate_small(bytes);
    if (bytes <= largest_medium)
        return allocate_medium(class_of(bytes));

    Mapping *mapping = add_mapping();

    grow(mapping, bytes);
    return mapping->address();
}

void *Workspace::allocate_medium(int size_class)
{
    const size_t bytes = smallest_medium << size_class;

    if (void *block = free_blocks_[size_class])
    {
        free_blocks_[size_class] = *static_cast<void **>(block);
        return block;
    }

    /* A huge page for each of many small samplers would add up. */
    if (memory_in_use() + bytes <= std::min(largest_medium / 2, get_hash_memory_limit()))
        return allocate_small(bytes);

    auto *pair = static_cast<char *>(allocate(2 * bytes));

    release(pair + bytes, bytes);
    return pair;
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
    MemoryContext caller = MemoryContextSwitchTo(context_);

    if (mappings_ == nullptr)
    {
        mappings_ = joinsample::make<Mappings>();
        mappings_->on_reset = {unmap_all, mappings_, nullptr};
        MemoryContextRegisterResetCallback(context_, &mappings_->on_reset);
    }

    Mapping *mapping = mappings_->all.add(joinsample::make<Mapping>());

    MemoryContextSwitchTo(caller);
    return mapping;
}

Mapping *Workspace::mapping_of(const void *block) const
{
    for (Mapping *mapping : mappings())
        if (mapping->address() == block)
            return mapping;
    elog(ERROR, "block does not belong to the sampler's workspace");
}

/* A file that is refused more grows once or twice all the same, before its pass has ended. */
bool Workspace::may_spill(size_t bytes) const
{
    constexpr size_t share_of_limit = 16;

    if (forbids_files_)
        return false;
    return !spares_files_ || temp_file_limit < 0 ||
           mapped(true) + bytes <= static_cast<size_t>(temp_file_limit) * 1024 / share_of_limit;
}

void Workspace::grow(Mapping *mapping, size_t bytes)
{
    const size_t size = TYPEALIGN(Mapping::unit, bytes);

    if (size <= mapping->size())
        return;

    /* Opening a file may allocate, and the caller may be in a per-row context. */
    MemoryContext caller = MemoryContextSwitchTo(context_);

    const bool needs_file =
        mapping->spilled() || memory_in_use() - mapping->size() + size > get_hash_memory_limit();
    const bool is_refused = needs_file && !may_spill(size);

    is_overdrawn = is_overdrawn || (is_refused && is_watched);
    if (needs_file && !is_refused && !mapping->spilled())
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

    for (const Mapping *mapping : mappings())
        if (mapping->spilled() == spilled)
            bytes += mapping->size();
    return bytes;
}

size_t Workspace::memory_in_use() const
{
    return MemoryContextMemAllocated(context_, true) + mapped(false);
}

} // namespace joinsample
