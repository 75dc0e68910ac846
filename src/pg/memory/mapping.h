/*
 * Address space that can move from RAM to a temporary file.
 */
#pragma once

#include "pg/compat.h"

extern "C"
{
#include "lib/ilist.h"
}

namespace joinsample
{

/*
 * A large block of address space that grows without being copied. It is private memory at first.
 * After spill() it is a view of a temporary file, which the kernel writes out and reads back as
 * it needs to. That lets the same code, and so the same sample, serve any work_mem.
 */
class Mapping
{
public:
    char *address() const { return address_; }
    size_t size() const { return size_; }
    bool spilled() const { return file_ >= 0; }

    /* The size of a huge page, to which all sizes are rounded up. */
    static constexpr size_t unit = size_t{2} * 1024 * 1024;

    void grow(size_t bytes);
    void spill(size_t bytes);
    void release();

    /* For the end of a failed transaction, whose resource owner closes the file itself. */
    void unmap();

    /* Whether a spilled mapping of this process holds the address. */
    static bool is_spilled_address(const void *address);

private:
    int extend_file(size_t from, size_t to) const;
    void adopt(void *address, size_t size);

    dlist_node node_ = {}; /* in the list of spilled mappings */
    char *address_ = nullptr;
    size_t size_ = 0;
    File file_ = -1;
};

} // namespace joinsample
