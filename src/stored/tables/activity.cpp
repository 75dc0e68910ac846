#include "stored/tables/activity.h"

#include "sampling/key_hash.h"
#include "scan/commands/leaves.h"

extern "C"
{
#include "access/xlog.h"
#include "pgstat.h"
#include "utils/fmgroids.h"
}

namespace joinsample
{
namespace
{

/* What this session has not reported yet is added, so reporting it changes nothing. */
KeyHash hash_counters(Oid table)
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
    return hash;
}

/* A copy of the database, or a promoted standby, has the same files and counters of its own. */
int64 with_origin(KeyHash counters)
{
    return static_cast<int64>(counters.with_integer(static_cast<int64>(GetSystemIdentifier()))
                                  .with_integer(GetWALInsertionTimeLine())
                                  .with_integer(MyDatabaseId)
                                  .bits());
}

/* Resetting one table's counters marks its database. A crash resets every kind of statistics. */
TimestampTz counting_since()
{
    const PgStat_StatDBEntry *database = pgstat_fetch_stat_dbentry(MyDatabaseId);
    const TimestampTz all = std::min(pgstat_fetch_stat_archiver()->stat_reset_timestamp,
                                     pgstat_fetch_stat_bgwriter()->stat_reset_timestamp);

    return database != nullptr ? std::max(all, database->stat_reset_timestamp) : all;
}

} // namespace

int64 activity_of(Oid table)
{
    return with_origin(hash_counters(table));
}

Change change_since(Oid table, int64 activity, TimestampTz time)
{
    /* A standby counts none of the writes that it replays. */
    if (RecoveryInProgress())
        return Change::Unknown;

    const KeyHash counters = hash_counters(table);

    /* Version 1.0 recorded no origin. */
    const bool is_old = activity == static_cast<int64>(counters.bits());

    if (!is_old && activity != with_origin(counters))
        return Change::Yes;
    if (!pgstat_track_counts || counting_since() >= time || has_foreign_leaf(table) ||
        (is_old && GetWALInsertionTimeLine() > 1))
        return Change::Unknown;
    return Change::No;
}

} // namespace joinsample
