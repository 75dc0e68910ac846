/*
 * The server's structs have no field to spare, so what we know about one is kept beside it.
 */
#pragma once

#include "pg/server.h"

extern "C"
{
#include "lib/ilist.h"
}

namespace joinsample
{

/* For a static variable. Each entry goes away with its memory context, also after an error. */
template <class Entry>
class SideTable
{
public:
    Entry &add(MemoryContext context, const Entry &entry)
    {
        auto *cell = new (MemoryContextAlloc(context, sizeof(Cell))) Cell{{}, {}, entry};

        cell->forget = {[](void *link) { dlist_delete(static_cast<dlist_node *>(link)); }, cell};
        MemoryContextRegisterResetCallback(context, &cell->forget);
        dlist_push_head(&cells_, &cell->link);
        return cell->entry;
    }

    /* The latest entry that passes the test, or null. */
    template <class Test>
    Entry *find(Test test)
    {
        for (dlist_node *link = cells_.head.next; link != &cells_.head; link = link->next)
            if (Entry &entry = reinterpret_cast<Cell *>(link)->entry; test(entry))
                return &entry;
        return nullptr;
    }

private:
    struct Cell
    {
        dlist_node link;
        MemoryContextCallback forget;
        Entry entry;
    };

    dlist_head cells_ = DLIST_STATIC_INIT(cells_);
};

} // namespace joinsample
