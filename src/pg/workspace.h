#pragma once

#include "pg/list_of.h"
#include "pg/mapping.h"
#include "sampling/host.h"

namespace joinsample
{

/*
 * The memory of one sampler. Small blocks come from a memory context. Large ones are mappings
 * that the context owns, and go to temporary files once work_mem * hash_mem_multiplier is used up.
 */
class Workspace final : public Memory
{
public:
    /* The context is a child of the current one. */
    Workspace();

    void *resize(void *block, size_t old_bytes, size_t new_bytes) override;
    void release(void *block, size_t bytes) override;

    /* Frees every block, and whatever else was allocated in the context. */
    void reset();

    MemoryContext context() const { return context_; }
    size_t peak_memory();
    size_t peak_disk() const { return peak_disk_; }

private:
    static void unmap_all(void *workspace);

    void *allocate_small(size_t bytes);
    Mapping *add_mapping();
    Mapping *mapping_of(const void *block) const;
    void grow(Mapping *mapping, size_t bytes);
    size_t mapped(bool spilled) const;
    size_t memory_in_use() const;

    MemoryContext context_;
    MemoryContextCallback callback_ = {};
    bool callback_registered_ = false;
    ListOf<Mapping> mappings_;
    size_t peak_memory_ = 0;
    size_t peak_disk_ = 0;
};

} // namespace joinsample
