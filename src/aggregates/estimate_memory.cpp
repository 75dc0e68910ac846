#include "aggregates/estimate_memory.h"

#include "pg/workspace.h"

namespace joinsample
{
namespace
{

/* Lives in the context that it serves, and leaves the list with it. */
struct Entry
{
    MemoryContext context;
    Entry *next;
    MemoryContextCallback on_reset{};
    Workspace workspace{};
};

Entry *entries = nullptr;

void forget(void *entry)
{
    Entry **link = &entries;
    while (*link != entry)
        link = &(*link)->next;
    *link = (*link)->next;
}

/* Not called after an error, when the server closes temporary files itself. */
void close_files(Datum workspace)
{
    reinterpret_cast<Workspace *>(DatumGetPointer(workspace))->reset();
}

} // namespace

Memory &estimate_memory(FunctionCallInfo fcinfo)
{
    MemoryContext aggregate_context = nullptr;
    AggCheckCallContext(fcinfo, &aggregate_context);

    for (Entry *entry = entries; entry != nullptr; entry = entry->next)
        if (entry->context == aggregate_context)
            return entry->workspace;

    MemoryContext caller = MemoryContextSwitchTo(aggregate_context);
    entries = make<Entry>(aggregate_context, entries);
    MemoryContextSwitchTo(caller);

    entries->on_reset = {forget, entries, nullptr};
    MemoryContextRegisterResetCallback(aggregate_context, &entries->on_reset);
    AggRegisterCallback(fcinfo, close_files, PointerGetDatum(&entries->workspace));
    return entries->workspace;
}

} // namespace joinsample
