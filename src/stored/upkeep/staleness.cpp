/*
 * The column `stale` of joinsample.samples.
 */
#include "stored/upkeep/upkeep.h"

#include "stored/catalog/health.h"
#include "stored/catalog/layout.h"
#include "stored/catalog/triggers.h"
#include "stored/tables/columns.h"
#include "stored/tables/locks.h"
#include "stored/tables/relations.h"
#include "stored/tables/sources.h"

extern "C"
{
#include "access/htup_details.h"
#include "access/transam.h"
#include "catalog/pg_event_trigger.h"
#include "commands/trigger.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

bool lacks_a_column(const StoredPart &part, Relation table, Relation sample_table)
{
    for (int column = 1; column <= RelationGetNumberOfAttributes(table); column++)
        if (live_column(table, column) != nullptr &&
            copy_of(part, table, column, sample_table) == 0)
            return true;
    return false;
}

/* A guard from version 1.0 does not fire for a replica's writes, but these may show in the count.
 */
bool has_other_rows(const StoredSample &sample, const StoredPart &part)
{
    if (sample.keep_current ||
        trigger_state(part.sample_table, sample, part, TriggerRole::Guard) == TRIGGER_FIRES_ALWAYS)
        return false;

    Snapshot latest = RegisterSnapshot(GetLatestSnapshot());
    Progress progress;
    const int64 rows = count_own_rows(part.sample_table, latest, progress);

    UnregisterSnapshot(latest);
    return rows != part.built_rows;
}

/* Whether the event triggers are on, and have not been altered since the build. */
bool has_seen_all_ddl(const StoredSample &sample)
{
    bool seen = true;

    for (const char *name :
         {"joinsample_after_ddl", "joinsample_after_drop", "joinsample_before_rewrite"})
    {
        HeapTuple row = SearchSysCache1(EVENTTRIGGERNAME, CStringGetDatum(name));

        if (row == nullptr)
            return false;

        const char state = reinterpret_cast<Form_pg_event_trigger>(GETSTRUCT(row))->evtenabled;
        const TransactionId altered_by = HeapTupleHeaderGetXmin(row->t_data);

        seen = seen && state == TRIGGER_FIRES_ALWAYS &&
               (!TransactionIdIsValid(sample.built_by) ||
                !TransactionIdPrecedes(sample.built_by, altered_by));
        ReleaseSysCache(row);
    }
    return seen;
}

Change compare(const StoredSample &sample, const StoredPart &part, Relation table,
               Relation sample_table)
{
    if (check_usable(sample, part, table, sample_table) != nullptr ||
        lacks_a_column(part, table, sample_table) || has_other_rows(sample, part) ||
        (part.strata != NIL && part.built_rows > 0 && !has_groups(part)))
        return Change::Yes;

    const Change change = sample.keep_current
                              ? Change::No
                              : change_since(part.relation, part.activity, sample.built_at);

    if (change == Change::No && (!has_seen_all_ddl(sample) || is_managed(part.relation)))
        return Change::Unknown;
    return change;
}

} // namespace

Change staleness(const StoredSample &sample, const StoredPart &part, Relation sample_table)
{
    if (!OidIsValid(part.relation) || find_lapse(sample.name) != nullptr)
        return Change::Yes;
    if (!try_to_lock_together(list_make1_oid(part.relation), AccessShareLock))
        return Change::Unknown;

    Relation table = try_table_open(part.relation, AccessShareLock);

    if (table == nullptr)
        return Change::Yes;

    const Change change = compare(sample, part, table, sample_table);

    table_close(table, NoLock);
    return change;
}

} // namespace joinsample
