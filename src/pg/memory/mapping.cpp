#include "pg/memory/mapping.h"

#include <csignal>
#include <fcntl.h>
#include <sys/mman.h>

extern "C"
{
#include "commands/tablespace.h"
#include "utils/wait_event.h"
}

namespace joinsample
{
namespace
{

dlist_head spilled_mappings = DLIST_STATIC_INIT(spilled_mappings);
struct sigaction previous_bus_action;

/*
 * The kernel reports a failure to page a mapped file in or out as SIGBUS, which would take the
 * whole server down. Like SIGFPE, it arrives at a known instruction and can become an error.
 */
void handle_bus_error(int /* signal */, siginfo_t *info, void * /* context */)
{
    if (Mapping::is_spilled_address(info->si_addr))
        ereport(ERROR, (errcode(ERRCODE_IO_ERROR),
                        errmsg("could not access a temporary file of the sampler"),
                        errhint("Check that the disk works and has free space.")));
    sigaction(SIGBUS, &previous_bus_action, nullptr);
    raise(SIGBUS);
}

void watch(dlist_node *node)
{
    if (dlist_is_empty(&spilled_mappings))
    {
        struct sigaction action = {};

        action.sa_sigaction = handle_bus_error;
        action.sa_flags = SA_SIGINFO | SA_NODEFER;
        sigaction(SIGBUS, &action, &previous_bus_action);
    }
    dlist_push_head(&spilled_mappings, node);
}

void stop_watching(dlist_node *node)
{
    dlist_delete(node);
    *node = {};
    if (dlist_is_empty(&spilled_mappings))
        sigaction(SIGBUS, &previous_bus_action, nullptr);
}

void *checked(void *address, size_t size)
{
    if (address == MAP_FAILED)
        ereport(ERROR, (errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory"),
                        errdetail("Failed to map %zu bytes for the sampler: %m.", size)));
    return address;
}

void *map(size_t size, int descriptor)
{
    const int flags = descriptor >= 0 ? MAP_SHARED : MAP_PRIVATE | MAP_ANONYMOUS;

    return checked(mmap(nullptr, size, PROT_READ | PROT_WRITE, flags, descriptor, 0), size);
}

} // namespace

bool Mapping::is_spilled_address(const void *address)
{
    for (dlist_node *node = spilled_mappings.head.next; node != &spilled_mappings.head;
         node = node->next)
    {
        const auto *mapping = reinterpret_cast<const Mapping *>(node);

        if (address >= mapping->address_ && address < mapping->address_ + mapping->size_)
            return true;
    }
    return false;
}

void Mapping::grow(size_t bytes)
{
    const size_t size = TYPEALIGN(unit, bytes);

    if (size <= size_)
        return;

    const int descriptor = spilled() ? extend_file(size_, size) : -1;
    if (address_ == nullptr)
        adopt(map(size, descriptor), size);
    else
    {
#ifdef MREMAP_MAYMOVE
        adopt(checked(mremap(address_, size_, size, MREMAP_MAYMOVE), size), size);
#else
        void *address = map(size, descriptor);

        if (!spilled())
            memcpy(address, address_, size_);
        munmap(address_, size_);
        adopt(address, size);
#endif
    }
}

void Mapping::spill(size_t bytes)
{
    const size_t size = TYPEALIGN(unit, bytes);

    PrepareTempTablespaces();
    file_ = OpenTemporaryFile(false);

    void *address = map(size, extend_file(0, size));
    char *old_address = address_;
    const size_t old_size = size_;

    adopt(address, size);
    watch(&node_);
    if (old_address != nullptr)
    {
        memcpy(address, old_address, old_size);
        munmap(old_address, old_size);
    }
}

/*
 * Writing the new part enforces temp_file_limit, finds a full disk at once, and fills the page
 * cache more cheaply than faults would. Returns the file's descriptor.
 */
int Mapping::extend_file(size_t from, size_t to) const
{
    constexpr size_t step = size_t{1024} * 1024;
    static char zeros[step];

    for (size_t offset = from; offset < to; offset += step)
    {
        CHECK_FOR_INTERRUPTS();
        if (!write_file(file_, zeros, static_cast<int>(std::min(step, to - offset)),
                        static_cast<off_t>(offset), WAIT_EVENT_BUFFILE_WRITE))
            ereport(ERROR, (errcode_for_file_access(),
                            errmsg("could not write to file \"%s\": %m", FilePathName(file_))));
    }
    return FileGetRawDesc(file_);
}

void Mapping::adopt(void *address, size_t size)
{
    address_ = static_cast<char *>(address);
    size_ = size;
#ifdef MADV_HUGEPAGE
    if (!spilled())
        madvise(address, size, MADV_HUGEPAGE);
#endif
}

void Mapping::unmap()
{
    if (node_.next != nullptr)
        stop_watching(&node_);
    if (address_ != nullptr)
        munmap(address_, size_);
    address_ = nullptr;
    size_ = 0;
}

void Mapping::release()
{
    unmap();
    if (spilled())
        FileClose(std::exchange(file_, -1));
}

} // namespace joinsample
