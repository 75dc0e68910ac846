#include "stored/upkeep/maintenance.h"

#include "scan/select.h"
#include "stored/build/writer.h"
#include "stored/catalog/health.h"
#include "stored/catalog/triggers.h"
#include "stored/tables/relations.h"

extern "C"
{
#include "access/xact.h"
#include "commands/trigger.h"
#include "utils/snapmgr.h"
}

namespace joinsample
{
namespace
{

/* Calls work(table, sample_table) if the part can be maintained, and says whether it did. */
template <class Work>
bool with_tables(const StoredSample &sample, const StoredPart &part, Relation leaf, Work work)
{
    Relation sample_table = try_table_open(part.sample_table, RowExclusiveLock);

    if (sample_table == nullptr)
        return false;

    Relation table = table_open(part.relation, AccessShareLock);
    const char *problem = check_maintainable(sample, part, table, sample_table);

    if (problem == nullptr && leaf != nullptr)
        problem = check_followable_leaf(table, leaf);
    if (problem != nullptr)
        record_lapse(sample, problem);

    const bool maintained = find_lapse(sample.name) == nullptr;

    if (maintained)
        work(table, sample_table);
    table_close(table, NoLock);
    table_close(sample_table, NoLock);
    return maintained;
}

/* What a row trigger remembers during one statement. Most rows need nothing but the filter. */
struct Follower
{
    StoredSample *sample = nullptr;
    const StoredPart *part = nullptr;
    RowFilter *filter = nullptr; /* null if there is nothing to maintain */
};

Follower *make_follower(const TriggerData &event)
{
    auto *it = make<Follower>();
    Relation leaf = event.tg_relation;

    it->part = part_of_trigger(*event.tg_trigger, &it->sample);
    if (it->part != nullptr && it->sample->keep_current &&
        leaf->rd_rel->relkind == RELKIND_RELATION &&
        is_within(RelationGetRelid(leaf), it->part->relation))
        with_tables(*it->sample, *it->part, leaf, [&](Relation table, Relation sample_table) {
            /* Our rows would hide the loss from readers. */
            if (const char *problem =
                    check_rows_kept(*it->sample, *it->part, table, leaf, sample_table))
                record_lapse(*it->sample, problem);
            else
                it->filter = make<RowFilter>(*it->sample, *it->part, table, leaf);
        });
    return it;
}

void follow_version(const Follower &it, Relation leaf, TupleTableSlot *version)
{
    Rates rates;

    if (version == nullptr || !it.filter->passes(version, rates))
        return;

    Relation table = table_open(it.part->relation, AccessShareLock);

    /* Another trigger of this statement may have dropped it. */
    if (Relation sample_table = try_table_open(it.part->sample_table, RowExclusiveLock))
    {
        SampleWriter writer(*it.part, table, leaf, sample_table);

        writer.reconcile(version, *it.filter);
        writer.close();
        table_close(sample_table, NoLock);
    }
    table_close(table, NoLock);
}

void take_in(const StoredSample &sample, const StoredPart &part, Relation table, Relation leaf,
             Relation sample_table)
{
    RowFilter filter(sample, part, table, leaf);
    SampleWriter writer(part, table, leaf, sample_table);
    Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
    Progress progress;

    scan_leaf(leaf, snapshot, "sampling", progress, [&](TupleTableSlot *row) {
        if (Rates rates; filter.passes(row, rates))
            writer.reconcile(row, filter);
    });
    UnregisterSnapshot(snapshot);
    writer.close();
}

} // namespace

void follow_new_partition(const StoredSample &sample, const StoredPart &part, Oid partition)
{
    for_each_leaf(partition, [&](Relation, Relation leaf) {
        const Oid oid = RelationGetRelid(leaf);

        with_tables(sample, part, leaf, [&](Relation table, Relation sample_table) {
            install_trigger(oid, sample, part, TriggerRole::Truncate);
            take_in(sample, part, table, leaf, sample_table);
        });
    });
}

void follow_lost_partitions(const StoredSample &sample, const StoredPart &part)
{
    with_tables(sample, part, nullptr, [&](Relation table, Relation sample_table) {
        delete_orphans(part, table, sample_table, nullptr);
    });
}

} // namespace joinsample

SQL_FUNCTION(joinsample_keep_current)
{
    using namespace joinsample;

    const auto *event = reinterpret_cast<TriggerData *>(fcinfo->context);

    if (!CALLED_AS_TRIGGER(fcinfo) || !TRIGGER_FIRED_AFTER(event->tg_event))
        ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
                errmsg("keep_current must be called as an AFTER trigger"));
    if (fcinfo->flinfo->fn_extra == nullptr)
    {
        MemoryContext caller = MemoryContextSwitchTo(fcinfo->flinfo->fn_mcxt);

        fcinfo->flinfo->fn_extra = make_follower(*event);
        MemoryContextSwitchTo(caller);
    }

    const Follower &it = *static_cast<Follower *>(fcinfo->flinfo->fn_extra);
    Relation leaf = event->tg_relation;

    if (it.filter == nullptr)
        return PointerGetDatum(nullptr);
    if (TRIGGER_FIRED_FOR_ROW(event->tg_event))
    {
        follow_version(it, leaf, event->tg_trigslot);
        if (TRIGGER_FIRED_BY_UPDATE(event->tg_event))
            follow_version(it, leaf, event->tg_newslot);
    }
    else if (TRIGGER_FIRED_BY_TRUNCATE(event->tg_event))
        with_tables(*it.sample, *it.part, leaf, [&](Relation table, Relation sample_table) {
            delete_orphans(*it.part, table, sample_table, leaf);
        });
    return PointerGetDatum(nullptr);
}
