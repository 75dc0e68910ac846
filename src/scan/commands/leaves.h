/*
 * The tables in which a table's rows lie, and reading them whole.
 */
#pragma once

#include "pg/nodes/list_of.h"

extern "C"
{
#include "access/table.h"
#include "utils/rel.h"
}

namespace joinsample
{

/* The tables that hold the rows: the table itself, its partitions or its children. */
List *leaves_of(Oid table, LOCKMODE lock);
bool has_foreign_leaf(Oid table);

inline bool is_foreign(Relation leaf)
{
    return leaf->rd_rel->relkind == RELKIND_FOREIGN_TABLE;
}

/* Calls visit(table, leaf) with both open. */
template <class Visit>
void for_each_leaf(Oid oid, Visit visit)
{
    Relation table = table_open(oid, AccessShareLock);

    for (Oid member : each_oid(leaves_of(oid, AccessShareLock)))
    {
        Relation leaf = table_open(member, AccessShareLock);

        visit(table, leaf);
        table_close(leaf, NoLock);
    }
    table_close(table, NoLock);
}

} // namespace joinsample
