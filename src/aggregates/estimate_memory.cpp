#include "aggregates/estimate_memory.h"
#include "pg/memory/side_table.h"

#include "pg/memory/workspace.h"

namespace joinsample
{
namespace
{

struct Entry
{
    MemoryContext context;
    Workspace workspace{};
};

SideTable<Entry> entries;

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

    if (Entry *known =
            entries.find([&](const Entry &it) { return it.context == aggregate_context; }))
        return known->workspace;

    MemoryContext caller = MemoryContextSwitchTo(aggregate_context);
    Workspace &workspace = entries.add(aggregate_context, {aggregate_context}).workspace;

    MemoryContextSwitchTo(caller);
    AggRegisterCallback(fcinfo, close_files, PointerGetDatum(&workspace));
    return workspace;
}

} // namespace joinsample
