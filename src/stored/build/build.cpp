/*
 * Old rows are deleted and not truncated, so readers neither wait nor lose the rows that their
 * snapshots should see. The new ones are read under one snapshot, taken after all the locks: an
 * older one would miss writes that came too early for the triggers.
 */
#include "stored/build/build.h"

#include "scan/select.h"
#include "stored/build/foreign_rows.h"
#include "stored/build/writer.h"
#include "stored/catalog/health.h"
#include "stored/catalog/layout.h"
#include "stored/catalog/triggers.h"
#include "stored/tables/activity.h"
#include "stored/tables/relations.h"
#include "stored/tables/rights.h"

extern "C"
{
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "commands/tablecmds.h"
#include "storage/lmgr.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"
}

namespace joinsample
{
namespace
{

void refuse_if(const char *problem, const StoredSample &sample, const char *hint)
{
    if (problem != nullptr)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("cannot build stored sample \"%s\"", sample.name),
                errdetail_internal("%s", problem), errhint("%s", hint));
}

void check_part(const StoredSample &sample, const StoredPart &part)
{
    const char *start_over = "Drop the sample and create it again.";
    Relation table = table_open(part.relation, AccessShareLock);
    Relation sample_table = table_open(part.sample_table, ExclusiveLock);

    CheckTableNotInUse(sample_table, "refresh_sample");
    check_plain_table(part.relation);
    check_no_row_security(sample_table);
    check_readable(part.relation, sample_table->rd_rel->relowner);
    refuse_if(check_hashed_columns(part, table), sample, start_over);
    refuse_if(check_writable(sample, sample_table), sample, "Remove it from the sample table.");
    if (OidIsValid(part.group_table) && !is_group_table(part.group_table))
        refuse_if("The table with the rates of its groups has been altered.", sample, start_over);
    table_close(sample_table, NoLock);
    table_close(table, NoLock);
}

/* The owner's indexes and domains may call functions, which must not run as the caller. */
template <class Work>
void as_owner_of(Oid table, Work work)
{
    Relation relation = table_open(table, AccessShareLock);
    const Oid owner = relation->rd_rel->relowner;
    Oid caller = InvalidOid;
    int context = 0;

    table_close(relation, NoLock);
    GetUserIdAndSecContext(&caller, &context);
    SetUserIdAndSecContext(owner, context | SECURITY_RESTRICTED_OPERATION);

    const int settings = NewGUCNestLevel();

    work();
    AtEOXact_GUC(false, settings);
    SetUserIdAndSecContext(caller, context);
}

void clear(const StoredPart &part, Progress &progress)
{
    Relation sample_table = table_open(part.sample_table, RowExclusiveLock);

    delete_all_rows(sample_table, progress);
    table_close(sample_table, NoLock);
}

void fill(const StoredSample &sample, const StoredPart &part, Progress &progress)
{
    Relation sample_table = table_open(part.sample_table, RowExclusiveLock);
    int leaf_number = -1;

    for_each_leaf(part.relation, [&](Relation table, Relation leaf) {
        if (leaf_number++; is_foreign(leaf))
            return;

        RowFilter filter(sample, part, table, leaf, leaf_number);
        SampleWriter writer(part, table, leaf, sample_table);

        scan_leaf(leaf, GetActiveSnapshot(), "sampling", progress, [&](TupleTableSlot *row) {
            if (Rates rates; filter.passes(row, rates))
                writer.insert(row, rates);
        });
        writer.close();
    });
    if (has_foreign_leaf(part.relation))
        sample_foreign_leaves(sample, part, sample_table, progress);
    table_close(sample_table, NoLock);
    CommandCounterIncrement();
}

int64 count_sample_rows(const StoredPart &part, Progress &progress)
{
    Relation sample_table = table_open(part.sample_table, AccessShareLock);
    int64 rows = 0;

    scan_leaf(sample_table, SnapshotSelf, "counting", progress, [&](TupleTableSlot *) { rows++; });
    table_close(sample_table, NoLock);
    return rows;
}

/* Returns a table that could not be locked at once. None of the others is then locked. */
Oid try_to_lock(List *tables, LOCKMODE mode)
{
    for (int i = 0; i < list_length(tables); i++)
        if (!ConditionalLockRelationOid(list_nth_oid(tables, i), mode))
        {
            for (int held = 0; held < i; held++)
                UnlockRelationOid(list_nth_oid(tables, held), mode);
            return list_nth_oid(tables, i);
        }
    return InvalidOid;
}

} // namespace

void check_can_keep_current(const StoredSample &sample)
{
    const auto refuse = [&](const char *problem) {
        if (problem != nullptr)
            ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                    errmsg("keep_current needs logged tables with a primary key"),
                    errdetail_internal("%s", problem),
                    errhint("Change the table, or leave out keep_current and call "
                            "joinsample.refresh_sample() when it has changed."));
    };

    for (const StoredPart *part : sample.parts)
    {
        Relation table = table_open(part->relation, AccessShareLock);

        check_owned(part->relation);
        refuse(check_followable(table));
        table_close(table, NoLock);
        for_each_leaf(part->relation, [&](Relation parent, Relation leaf) {
            refuse(check_followable_leaf(parent, leaf));
        });
    }
}

/*
 * Writers take the tables in any order, so waiting for one while holding another could make a
 * writer the victim of a deadlock. After a few rounds we accept that risk, so as not to starve.
 */
void lock_out_writers(const StoredSample &sample, LOCKMODE mode)
{
    constexpr int polite_rounds = 20;
    List *tables = NIL;

    for (const StoredPart *part : sample.parts)
        if (OidIsValid(part->relation))
            tables = list_append_unique_oid(tables, part->relation);

    Oid busy = try_to_lock(tables, mode);

    for (int round = 0; OidIsValid(busy) && round < polite_rounds; round++)
    {
        const Oid awaited = busy;

        LockRelationOid(awaited, mode);
        busy = try_to_lock(tables, mode);
        UnlockRelationOid(awaited, mode);
    }
    for (Oid table : each_oid(tables))
    {
        LockRelationOid(table, mode);
        if (table_exists(table))
            find_all_inheritors(table, mode, nullptr);
    }
}

void build_sample(StoredSample &sample, Progress &progress)
{
    if (sample.keep_current)
        check_can_keep_current(sample);
    for (StoredPart *part : sample.parts)
    {
        check_part(sample, *part);
        clear(*part, progress);
        as_owner_of(part->sample_table, [&] { fit_columns(sample, *part); });
        install_triggers(sample, *part);
        part->activity = activity_of(part->relation);
    }

    sample.built_at = GetCurrentTimestamp();
    PushActiveSnapshot(GetLatestSnapshot());
    for (const StoredPart *part : sample.parts)
        as_owner_of(part->sample_table, [&] { fill(sample, *part, progress); });
    PopActiveSnapshot();

    for (StoredPart *part : sample.parts)
    {
        part->built_rows = count_sample_rows(*part, progress);
        if (sample.keep_current)
            as_owner_of(part->sample_table, [&] { add_primary_key(*part); });
        execute(psprintf("ANALYZE %s", qualified_name(part->sample_table)));
    }
    insert_sample(sample);
}

} // namespace joinsample
