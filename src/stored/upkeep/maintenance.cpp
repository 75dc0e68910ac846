/*
 * keep_current. Nothing here raises an error because of the sample: when it cannot follow a
 * change, it records a lapse and lets the change go ahead.
 */
#include "stored/upkeep/upkeep.h"

#include "pg/catalog/attempt.h"
#include "stored/build/writer.h"
#include "stored/catalog/health.h"
#include "stored/catalog/triggers.h"
#include "stored/tables/locks.h"
#include "stored/tables/relations.h"
#include "stored/tables/rights.h"

extern "C"
{
#include "catalog/pg_inherits.h"
#include "commands/trigger.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
}

namespace joinsample
{
namespace
{

/*
 * A command such as DROP TABLE locks these in its own order, and may then wait for the writer.
 * Neither would fail without the sample, so it is the sample that gives way.
 */
bool lock_or_lapse(const StoredSample &sample, Oid table, LOCKMODE mode)
{
    if (lock_or_give_way(table, mode))
        return true;
    record_lapse(sample, "A change could not be followed without a deadlock.");
    return false;
}

bool lock_tables(const StoredSample &sample, const StoredPart &part)
{
    return lock_or_lapse(sample, part.relation, AccessShareLock) &&
           lock_or_lapse(sample, part.sample_table, RowExclusiveLock) &&
           (!OidIsValid(part.group_table) ||
            lock_or_lapse(sample, part.group_table, AccessShareLock));
}

/* Their bounds will be read. Whoever drops a partition holds its parent, and may be coming here. */
bool lock_parents(const StoredSample &sample, const StoredPart &part)
{
    for (Oid member : each_oid(find_all_inheritors(part.relation, NoLock, nullptr)))
        if (get_rel_relkind(member) == RELKIND_PARTITIONED_TABLE &&
            !lock_or_lapse(sample, member, AccessShareLock))
            return false;
    return true;
}

/* Calls work(table, sample_table) as the sample's owner, if the part can be maintained. */
template <class Work>
void with_tables(const StoredSample &sample, const StoredPart &part, Relation leaf, Work work)
{
    Relation sample_table =
        lock_tables(sample, part) ? try_table_open(part.sample_table, RowExclusiveLock) : nullptr;

    if (sample_table == nullptr)
        return;

    Relation table = table_open(part.relation, AccessShareLock);
    const char *problem = check_maintainable(sample, part, table, sample_table);

    if (problem == nullptr && leaf != nullptr)
        problem = check_followable_leaf(table, leaf);
    if (problem != nullptr)
        record_lapse(sample, problem);
    if (find_lapse(sample.name) == nullptr)
        as_owner_of(part.sample_table, [&] { work(table, sample_table); });
    table_close(table, NoLock);
    table_close(sample_table, NoLock);
}

/* Carries the rows of one leaf over to the sample. */
class LeafFollower
{
public:
    LeafFollower(const StoredSample &sample, const StoredPart &part, Relation table, Relation leaf)
        : sample_(sample), part_(part), filter_(sample, part, table, leaf),
          virtual_(table, part.originals, leaf)
    {
    }

    /*
     * Makes the sample agree with the leaf about the primary key that this version of a row has. It
     * looks at what is there now, so changes may be reported late, twice or in any order. Most rows
     * need nothing but the filter.
     */
    void follow(Relation leaf, TupleTableSlot *version)
    {
        Rates rates;

        if (version == nullptr || !passes(version, rates))
            return;

        /* Another trigger of this statement may have dropped it. */
        Relation sample_table = try_table_open(part_.sample_table, RowExclusiveLock);

        if (sample_table == nullptr)
            return;

        Relation table = table_open(part_.relation, AccessShareLock);
        TupleTableSlot *current = table_slot_create(leaf, nullptr);

        as_owner_of(part_.sample_table, [&] {
            SampleWriter writer(part_, table, leaf, sample_table);

            if (writer.withdraw(version, current) && passes(current, rates))
                writer.insert(current, rates);
            writer.close();
        });
        ExecDropSingleTupleTableSlot(current);
        table_close(table, NoLock);
        table_close(sample_table, NoLock);
    }

private:
    /* A table accepts rows for which a virtual column cannot be computed. */
    bool passes(TupleTableSlot *row, Rates &rates)
    {
        if (virtual_.empty())
            return filter_.passes(row, rates);

        bool passed = false;
        ErrorData *error = attempt(
            [&] { passed = filter_.passes(row, rates) && virtual_.fill_in(row) != nullptr; },
            [](int state) { return ERRCODE_TO_CATEGORY(state) == ERRCODE_DATA_EXCEPTION; });

        if (error != nullptr)
            record_lapse(sample_, "A virtual column could not be computed for a row.");
        return passed;
    }

    const StoredSample &sample_;
    const StoredPart &part_;
    RowFilter filter_;
    VirtualColumns virtual_;
};

/* What a trigger remembers during one statement. */
struct Follower
{
    StoredSample *sample = nullptr;
    const StoredPart *part = nullptr;
    LeafFollower *rows = nullptr; /* null if there is nothing to maintain */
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
                it->rows = make<LeafFollower>(*it->sample, *it->part, table, leaf);
        });
    return it;
}

void take_in(LeafFollower rows, Relation leaf)
{
    Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
    Progress progress;

    read_own_rows(leaf, snapshot, "sampling", progress,
                  [&](TupleTableSlot *row) { rows.follow(leaf, row); });
    UnregisterSnapshot(snapshot);
}

} // namespace

void follow_new_partition(const StoredSample &sample, const StoredPart &part, Oid partition)
{
    for_each_leaf(partition, [&](Relation, Relation leaf) {
        if (!is_foreign(leaf))
            install_trigger(RelationGetRelid(leaf), sample, part, TriggerRole::Truncate);
        with_tables(sample, part, leaf, [&](Relation table, Relation /* sample_table */) {
            take_in(LeafFollower(sample, part, table, leaf), leaf);
        });
    });
    if (StoredPart *current = lock_part(sample, part);
        current != nullptr && current->counts_leaves())
    {
        current->activity += list_length(leaves_of(partition, NoLock));
        update_part(sample, *current);
    }
}

void follow_lost_partitions(const StoredSample &sample, const StoredPart &part, int leaves)
{
    if (!lock_parents(sample, part))
        return;

    StoredPart *current = lock_part(sample, part);

    /* A table from an archive may have had our trigger without being a partition. */
    if (current != nullptr && current->counts_leaves())
    {
        current->activity = std::max<int64>(current->activity - leaves,
                                            list_length(leaves_of(part.relation, NoLock)));
        update_part(sample, *current);
    }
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

    if (it.rows == nullptr)
        return PointerGetDatum(nullptr);
    if (TRIGGER_FIRED_FOR_ROW(event->tg_event))
    {
        it.rows->follow(leaf, event->tg_trigslot);
        if (TRIGGER_FIRED_BY_UPDATE(event->tg_event))
            it.rows->follow(leaf, event->tg_newslot);
    }
    else if (TRIGGER_FIRED_BY_TRUNCATE(event->tg_event))
        with_tables(*it.sample, *it.part, leaf, [&](Relation table, Relation sample_table) {
            delete_orphans(*it.part, table, sample_table, leaf);
        });
    return PointerGetDatum(nullptr);
}
