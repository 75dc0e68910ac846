/*
 * What a table's indexes hold, according to the catalog.
 */
#pragma once

#include "pg/nodes/list_of.h"
#include "scan/heap/heap_input.h"

namespace joinsample
{

template <class Test>
bool any_index(Relation table, Test test)
{
    for (const Oid oid : each_oid(RelationGetIndexList(table)))
    {
        Relation index = index_open(oid, AccessShareLock);
        const bool found = test(index);

        index_close(index, NoLock);
        if (found)
            return true;
    }
    return false;
}

/* Whether it is a B-tree with an entry for every row that the snapshot sees. */
bool is_complete_btree(Relation index, Snapshot snapshot);

/* Whether some index reads a column that a filter reads, so that the planner might use it. */
bool may_index_filters(const HeapInput &table, Expressions filters);

} // namespace joinsample
