/*
 * Holds a sampler to work_mem.
 */
#pragma once

#include "base/host.h"
#include "pg/memory/mapping.h"
#include "pg/nodes/list_of.h"

namespace joinsample
{

/*
 * The memory of one sampler. Small blocks come from a memory context. The others lie in mappings
 * that the context owns, which go to temporary files once work_mem * hash_mem_multiplier is used.
 *
 * Touching fresh memory can cost more than the work done in it, unless it comes as huge pages. So
 * after the first few, medium blocks share mappings, in sizes that are powers of two. A large block
 * has its own.
 *
 * The server holds no pointer to a Workspace, so one may live on the stack.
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

    /* Until then, keeps so far below temp_file_limit that it cannot be the cause of an error. */
    void spare_files() { spares_files_ = true; }

    /* The same, but with no files at all. */
    void forbid_files() { forbids_files_ = true; }

    MemoryContext context() const { return context_; }
    size_t in_use() const { return memory_in_use() + mapped(true); }
    size_t peak_memory();
    size_t peak_disk() const { return peak_disk_; }

private:
    static constexpr size_t smallest_medium = size_t{16} * 1024;
    static constexpr int medium_classes = 7;
    static constexpr size_t largest_medium = smallest_medium << (medium_classes - 1);
    static_assert(2 * largest_medium == Mapping::unit);

    /* Lives in the context, whose end must unmap them even if the Workspace is gone by then. */
    struct Mappings
    {
        ListOf<Mapping> all;
        MemoryContextCallback on_reset;
    };

    static int class_of(size_t bytes);
    static void unmap_all(void *mappings);

    void *allocate(size_t bytes);
    void *allocate_small(size_t bytes);
    void *allocate_medium(int size_class);
    ListOf<Mapping> mappings() const { return mappings_ ? mappings_->all : ListOf<Mapping>{}; }
    Mapping *add_mapping();
    Mapping *mapping_of(const void *block) const;
    bool may_spill(size_t bytes) const;
    void grow(Mapping *mapping, size_t bytes);
    size_t mapped(bool spilled) const;
    size_t memory_in_use() const;

    MemoryContext context_;
    Mappings *mappings_ = nullptr;
    void *free_blocks_[medium_classes] = {}; /* each begins with the address of the next */
    size_t peak_memory_ = 0;
    size_t peak_disk_ = 0;
    bool spares_files_ = false;
    bool forbids_files_ = false;
};

} // namespace joinsample
