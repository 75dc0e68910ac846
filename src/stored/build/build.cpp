/*
 * Old rows are deleted and not truncated, so readers neither wait nor lose the rows that their
 * snapshots should see. The new ones are read under one snapshot, taken after all the locks: an
 * older one would miss writes that came too early for the triggers.
 */
#include "stored/build/build.h"

#include "pg/memory/workspace.h"
#include "scan/commands/select.h"
#include "stored/build/foreign_rows.h"
#include "stored/build/group_sizes.h"
#include "stored/build/writer.h"
#include "stored/catalog/health.h"
#include "stored/catalog/layout.h"
#include "stored/catalog/triggers.h"
#include "stored/tables/activity.h"
#include "stored/tables/locks.h"
#include "stored/tables/relations.h"
#include "stored/tables/rights.h"
#include "stored/tables/sources.h"

extern "C"
{
#include "access/xact.h"
#include "commands/tablecmds.h"
#include "utils/lsyscache.h"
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
        refuse_if(altered_groups, sample, start_over);
    table_close(sample_table, NoLock);
    table_close(table, NoLock);
}

void clear(Oid table, Progress &progress)
{
    Relation relation = table_open(table, ExclusiveLock);

    delete_all_rows(relation, progress);
    table_close(relation, NoLock);
}

void fill(const StoredSample &sample, const StoredPart &part, Progress &progress)
{
    Relation sample_table = table_open(part.sample_table, RowExclusiveLock);
    const bool has_shards = for_each_source(part.relation, [&](const RowSource &source) {
        RowFilter filter(sample, part, source.table, source.leaf, source.number);
        SampleWriter writer(part, source.table, source.leaf, sample_table);

        source.read("sampling", progress, [&](TupleTableSlot *row) {
            if (Rates rates; filter.passes(row, rates))
                writer.insert(row, rates);
        });
        writer.close();
    });

    if (has_shards)
        sample_foreign_leaves(sample, part, sample_table, progress);
    table_close(sample_table, NoLock);
    CommandCounterIncrement();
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
        if (hides_writes(part->relation))
            ereport(
                ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("keep_current cannot follow table \"%s\", which another extension manages",
                       RelationGetRelationName(table)),
                errhint("Leave out keep_current, and call joinsample.refresh_sample() when "
                        "the table has changed."));
        refuse(check_followable(table));
        table_close(table, NoLock);
        for_each_leaf(part->relation, [&](Relation parent, Relation leaf) {
            refuse(check_followable_leaf(parent, leaf));
        });
    }
}

void lock_out_writers(const StoredSample &sample, LOCKMODE mode)
{
    List *tables = NIL;

    for (const StoredPart *part : sample.parts)
        if (OidIsValid(part->relation))
            tables = list_append_unique_oid(tables, part->relation);
    lock_together(tables, mode);
}

void restore_groups(const StoredSample &sample, StoredPart &part, Progress &progress)
{
    if (part.strata == NIL || (has_groups(part) && !has_lapse(sample.name, altered_groups)))
        return;
    check_part(sample, part);

    auto *memory = make<Workspace>();

    PushActiveSnapshot(GetLatestSnapshot());
    as_owner_of(part.sample_table, [&] {
        const Array<GroupRates> groups = GroupSizes(*memory, part, progress).rates(part.rates);

        if (!OidIsValid(part.group_table))
            return create_group_table(sample, part, get_rel_namespace(part.sample_table), groups);
        clear(part.group_table, progress);
        insert_groups(part, groups);
    });
    PopActiveSnapshot();
    memory->reset();
}

void build_sample(StoredSample &sample, Progress &progress)
{
    if (sample.keep_current)
        check_can_keep_current(sample);
    sample.built_at = GetCurrentTimestamp();
    for (StoredPart *part : sample.parts)
    {
        check_part(sample, *part);
        as_owner_of(part->sample_table, [&] {
            clear(part->sample_table, progress);
            fit_columns(sample, *part);
        });
        install_triggers(sample, *part);
        part->activity = sample.keep_current ? list_length(leaves_of(part->relation, NoLock))
                                             : activity_of(part->relation);
    }

    PushActiveSnapshot(GetLatestSnapshot());
    for (const StoredPart *part : sample.parts)
        as_owner_of(part->sample_table, [&] { fill(sample, *part, progress); });
    PopActiveSnapshot();

    for (StoredPart *part : sample.parts)
    {
        part->built_rows = count_own_rows(part->sample_table, SnapshotSelf, progress);
        if (sample.keep_current)
            as_owner_of(part->sample_table, [&] { add_primary_key(*part); });
        execute(psprintf("ANALYZE %s", qualified_name(part->sample_table)));
    }
    insert_sample(sample);
}

} // namespace joinsample
