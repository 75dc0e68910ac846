#include "stored/tables/activity.h"

#include "sampling/key_hash.h"
#include "scan/leaves.h"

extern "C"
{
#include "utils/fmgroids.h"
}

namespace joinsample
{

/* What this session has not reported yet is added, so reporting it changes nothing. */
int64 activity_of(Oid table)
{
    KeyHash hash(0);

    for (Oid leaf : each_oid(leaves_of(table, AccessShareLock)))
    {
        int64 writes = 0;

        for (Oid counter : {F_PG_STAT_GET_TUPLES_INSERTED, F_PG_STAT_GET_XACT_TUPLES_INSERTED,
                            F_PG_STAT_GET_TUPLES_UPDATED, F_PG_STAT_GET_XACT_TUPLES_UPDATED,
                            F_PG_STAT_GET_TUPLES_DELETED, F_PG_STAT_GET_XACT_TUPLES_DELETED})
            writes += DatumGetInt64(OidFunctionCall1(counter, ObjectIdGetDatum(leaf)));

        Relation relation = table_open(leaf, AccessShareLock);

        hash = hash.with_integer(relation->rd_rel->relfilenode).with_integer(writes);
        table_close(relation, AccessShareLock);
    }
    return static_cast<int64>(hash.bits());
}

} // namespace joinsample
