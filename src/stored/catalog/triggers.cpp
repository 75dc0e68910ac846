#include "stored/catalog/triggers.h"

#include "pg/catalog/own_function.h"
#include "sampling/key_hash.h"
#include "scan/commands/leaves.h"

extern "C"
{
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/extension.h"
#include "commands/trigger.h"
#include "mb/pg_wchar.h"
#include "nodes/makefuncs.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{

char *trigger_name(const StoredSample &sample, const StoredPart &part, TriggerRole role)
{
    const char *const suffixes[] = {"guard", "rows", "truncate"};

    /* A dump may be restored in another encoding. */
    const char *name = GetDatabaseEncoding() == PG_SQL_ASCII
                           ? sample.name
                           : pg_server_to_any(sample.name, strlen(sample.name), PG_UTF8);

    return psprintf(
        "joinsample_%016llx_%d_%s",
        static_cast<unsigned long long>(KeyHash(0).with_bytes(name, strlen(name)).bits()),
        part.number, suffixes[static_cast<int>(role)]);
}

char trigger_state(Oid table, const StoredSample &sample, const StoredPart &part, TriggerRole role)
{
    Relation triggers = table_open(TriggerRelationId, AccessShareLock);
    ScanKeyData keys[2];

    ScanKeyInit(&keys[0], Anum_pg_trigger_tgrelid, BTEqualStrategyNumber, F_OIDEQ,
                ObjectIdGetDatum(table));
    ScanKeyInit(&keys[1], Anum_pg_trigger_tgname, BTEqualStrategyNumber, F_NAMEEQ,
                CStringGetDatum(trigger_name(sample, part, role)));

    SysScanDesc scan =
        systable_beginscan(triggers, TriggerRelidNameIndexId, true, nullptr, 2, keys);
    HeapTuple row = systable_getnext(scan);
    const char state =
        row != nullptr ? reinterpret_cast<Form_pg_trigger>(GETSTRUCT(row))->tgenabled : '\0';

    systable_endscan(scan);
    table_close(triggers, AccessShareLock);
    return state;
}

void install_trigger(Oid table, const StoredSample &sample, const StoredPart &part,
                     TriggerRole role)
{
    constexpr int16 row_events = TRIGGER_TYPE_INSERT | TRIGGER_TYPE_UPDATE | TRIGGER_TYPE_DELETE;
    const bool guards = role == TriggerRole::Guard;
    const char *function = guards ? "guard_sample" : "keep_current";
    CreateTrigStmt *definition = makeNode(CreateTrigStmt);
    ObjectAddress extension;

    definition->replace = true;
    definition->trigname = trigger_name(sample, part, role);
    definition->funcname =
        list_make2(makeString(pstrdup("joinsample")), makeString(pstrdup(function)));
    definition->args =
        list_make2(makeString(pstrdup(sample.name)), makeString(psprintf("%d", part.number)));
    definition->row = role == TriggerRole::Rows;
    definition->timing = guards ? TRIGGER_TYPE_BEFORE : TRIGGER_TYPE_AFTER;
    definition->events =
        static_cast<int16>((role != TriggerRole::Truncate ? row_events : 0) |
                           (role != TriggerRole::Rows ? TRIGGER_TYPE_TRUNCATE : 0));

    /* Rows that arrive by logical replication change a table as any others do. */
    const ObjectAddress trigger =
        CreateTriggerFiringOn(definition, nullptr, table, InvalidOid, InvalidOid, InvalidOid,
                              internal_function(function, nullptr, 0), InvalidOid, nullptr, false,
                              false, TRIGGER_FIRES_ALWAYS);

    ObjectAddressSet(extension, ExtensionRelationId, get_extension_oid("joinsample", false));
    recordDependencyOn(&trigger, &extension, DEPENDENCY_AUTO_EXTENSION);
    CommandCounterIncrement();
}

void install_triggers(const StoredSample &sample, const StoredPart &part)
{
    install_trigger(part.sample_table, sample, part, TriggerRole::Guard);
    if (OidIsValid(part.group_table))
        install_trigger(part.group_table, sample, part, TriggerRole::Guard);
    if (!sample.keep_current)
        return;
    install_trigger(part.relation, sample, part, TriggerRole::Rows);
    for (Oid leaf : each_oid(leaves_of(part.relation, ShareRowExclusiveLock)))
        install_trigger(leaf, sample, part, TriggerRole::Truncate);
}

void remove_triggers(Oid table, const StoredSample &sample, const StoredPart &part)
{
    /* The parent comes first, and its row trigger takes those of the partitions along. */
    for (Oid member : each_oid(find_all_inheritors(table, AccessExclusiveLock, nullptr)))
        for (TriggerRole role : {TriggerRole::Rows, TriggerRole::Truncate})
        {
            ObjectAddress trigger;

            ObjectAddressSet(trigger, TriggerRelationId,
                             get_trigger_oid(member, trigger_name(sample, part, role), true));
            if (OidIsValid(trigger.objectId))
                performDeletion(&trigger, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
        }
}

bool is_guard(const Trigger &trigger)
{
    const char *symbol = own_symbol(trigger.tgfoid);

    return symbol != nullptr && strcmp(symbol, "guard_sample") == 0;
}

StoredPart *part_of_trigger(const Trigger &trigger, StoredSample **sample)
{
    *sample = trigger.tgnargs == 2 ? find_sample(trigger.tgargs[0]) : nullptr;
    if (*sample != nullptr)
        for (StoredPart *part : (*sample)->parts)
            if (strcmp(trigger.tgargs[1], psprintf("%d", part->number)) == 0)
                return part;
    return nullptr;
}

} // namespace joinsample

SQL_FUNCTION(joinsample_guard_sample)
{
    using namespace joinsample;

    if (!CALLED_AS_TRIGGER(fcinfo))
        ereport(ERROR, errcode(ERRCODE_E_R_I_E_TRIGGER_PROTOCOL_VIOLATED),
                errmsg("guard_sample must be called as a trigger"));

    const auto *event = reinterpret_cast<TriggerData *>(fcinfo->context);
    const Oid table = RelationGetRelid(event->tg_relation);
    StoredSample *sample = nullptr;
    const StoredPart *part = part_of_trigger(*event->tg_trigger, &sample);

    if (part == nullptr || (table != part->sample_table && table != part->group_table))
        return PointerGetDatum(nullptr);

    /* A replica or a restore expects no trigger to object. */
    if (SessionReplicationRole == SESSION_REPLICATION_ROLE_REPLICA)
        record_lapse(*sample, table == part->group_table
                                  ? altered_groups
                                  : psprintf("Table \"%s\" was written to.", get_rel_name(table)));
    else
        ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
                errmsg("cannot change table \"%s\", which belongs to stored sample \"%s\"",
                       get_rel_name(table), sample->name),
                errdetail("Estimates from the sample would be wrong."),
                errhint("Use joinsample.refresh_sample() or joinsample.drop_sample()."));
    return PointerGetDatum(nullptr);
}
