#include "pg/catalog/standby.h"

extern "C"
{
#include "access/htup_details.h"
#include "access/xlogrecovery.h"
#include "port/atomics.h"
#include "storage/bufmgr.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
}

namespace joinsample
{

/* A concurrent build ends by changing the row in pg_index, and any other that in pg_class. */
bool was_built_after(Relation index, Snapshot snapshot)
{
    if (!snapshot->takenDuringRecovery)
        return false;

    HeapTuple relation = SearchSysCache1(RELOID, ObjectIdGetDatum(RelationGetRelid(index)));

    if (!HeapTupleIsValid(relation))
        elog(ERROR, "cache lookup failed for index %u", RelationGetRelid(index));

    const TransactionId builder = HeapTupleHeaderGetXmin(relation->t_data);

    ReleaseSysCache(relation);
    return XidInMVCCSnapshot(builder, snapshot) ||
           XidInMVCCSnapshot(HeapTupleHeaderGetXmin(index->rd_indextuple->t_data), snapshot);
}

void LeafWatch::start()
{
    if (is_needed_)
        replayed_ = GetXLogReplayRecPtr(nullptr);
}

bool LeafWatch::is_unchanged(Buffer leaf) const
{
    pg_read_barrier();
    return BufferGetLSNAtomic(leaf) <= replayed_;
}

} // namespace joinsample
