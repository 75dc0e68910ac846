#include "scan/commands/leaves.h"

extern "C"
{
#include "catalog/pg_inherits.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{

List *leaves_of(Oid table, LOCKMODE lock)
{
    List *leaves = NIL;

    for (Oid member : each_oid(find_all_inheritors(table, lock, nullptr)))
        if (get_rel_relkind(member) != RELKIND_PARTITIONED_TABLE)
            leaves = lappend_oid(leaves, member);
    return leaves;
}

bool has_foreign_leaf(Oid table)
{
    for (const Oid leaf : each_oid(leaves_of(table, AccessShareLock)))
        if (get_rel_relkind(leaf) == RELKIND_FOREIGN_TABLE)
            return true;
    return false;
}

} // namespace joinsample
