/*
 * The event triggers. Most DDL needs none: the catalog follows renames by itself, and health.h
 * looks at the tables whenever they are used. These handle what changes rows without firing a
 * trigger, and what leaves no trace by then.
 *
 * They also fire while a dump is restored, when the catalog has its rows and the tables still lack
 * their keys and triggers. So they act on what a command did, never on what they find missing.
 */
#include "stored/catalog/triggers.h"
#include "stored/tables/columns.h"
#include "stored/tables/primary_key.h"
#include "stored/tables/relations.h"
#include "stored/upkeep/maintenance.h"

extern "C"
{
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_trigger.h"
#include "commands/event_trigger.h"
#include "commands/trigger.h"
#include "executor/spi.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

/* A table, or a trigger on one. */
struct Object
{
    Oid table;           /* invalid for the trigger of a table that is gone */
    const char *trigger; /* null for a table */
};

/* The query yields the catalog and OID of objects, and for a trigger its three names. */
ListOf<Object> read_objects(const char *query)
{
    MemoryContext caller = CurrentMemoryContext;
    ListOf<Object> objects;

    SPI_connect();
    SPI_execute(query, false, 0);
    MemoryContextSwitchTo(caller);
    for (uint64 i = 0; i < SPI_processed; i++)
    {
        const auto field = [&](int number) {
            return SPI_getvalue(SPI_tuptable->vals[i], SPI_tuptable->tupdesc, number);
        };
        const Oid catalog = field(1) != nullptr ? atooid(field(1)) : InvalidOid;

        if (catalog == RelationRelationId)
            objects.add(make<Object>(atooid(field(2)), nullptr));
        else if (catalog == TriggerRelationId && SPI_tuptable->tupdesc->natts > 2 &&
                 field(5) != nullptr)
            objects.add(make<Object>(get_relname_relid(field(4), get_namespace_oid(field(3), true)),
                                     field(5)));
    }
    SPI_finish();
    return objects;
}

bool has_table(ListOf<Object> objects, Oid table)
{
    for (const Object *object : objects)
        if (object->trigger == nullptr && object->table == table)
            return true;
    return false;
}

bool is_followed(const StoredSample &sample, const StoredPart &part, Oid table)
{
    return sample.keep_current && OidIsValid(table) && is_within(table, part.relation);
}

bool is_own_table(const StoredSample &sample, const StoredPart &part, Oid table)
{
    return table == part.sample_table || (sample.keep_current && table == part.group_table);
}

void lapse(const StoredSample &sample, const char *what, Oid table)
{
    record_lapse(sample, psprintf("%s table \"%s\".", what, get_rel_name(table)));
}

void notice_silenced_triggers(const StoredSample &sample, const StoredPart &part, Oid oid)
{
    Relation table = table_open(oid, AccessShareLock);

    for (TriggerRole role : {TriggerRole::Guard, TriggerRole::Rows, TriggerRole::Truncate})
        if (const char state = trigger_state(table, sample, part, role);
            state == TRIGGER_DISABLED || state == TRIGGER_FIRES_ON_REPLICA)
            lapse(sample, "Its trigger was disabled on", oid);
    table_close(table, NoLock);
}

/* A plain ENABLE TRIGGER stops it from firing for replicated rows. */
void notice_demoted_triggers(const StoredSample &sample, const StoredPart &part, Oid oid)
{
    Relation table = table_open(oid, AccessShareLock);

    for (TriggerRole role : {TriggerRole::Rows, TriggerRole::Truncate})
        if (trigger_state(table, sample, part, role) == TRIGGER_FIRES_ON_ORIGIN)
            lapse(sample, "Its trigger no longer always fires on", oid);
    table_close(table, NoLock);
}

Oid partition_of(const AlterTableCmd *action)
{
    return RangeVarGetRelid(castNode(PartitionCmd, action->def)->name, AccessExclusiveLock, false);
}

void after_alter(const StoredSample &sample, const StoredPart &part, Oid table,
                 const AlterTableCmd *action)
{
    const bool followed = is_followed(sample, part, table);

    if (!followed && !is_own_table(sample, part, table))
        return;
    switch (action->subtype)
    {
    case AT_AttachPartition:
        if (followed)
            follow_new_partition(sample, part, partition_of(action));
        break;
    case AT_DetachPartition:
    case AT_DetachPartitionFinalize:
        if (!followed)
            break;
        remove_triggers(partition_of(action), sample, part);
        follow_lost_partitions(sample, part);
        break;
    case AT_DisableTrig:
    case AT_DisableTrigAll:
    case AT_DisableTrigUser:
    case AT_EnableReplicaTrig:
        notice_silenced_triggers(sample, part, table);
        break;
    case AT_EnableTrig:
    case AT_EnableTrigAll:
    case AT_EnableTrigUser:
        notice_demoted_triggers(sample, part, table);
        break;
    case AT_SetUnLogged:
        lapse(sample, "Logging was turned off for", table);
        break;
    default:
        break;
    }
}

/* Enums are hashed by their labels. */
void after_label_change(const StoredSample &sample, const StoredPart &part, Oid type)
{
    if (!sample.keep_current || !OidIsValid(part.relation))
        return;

    Relation table = table_open(part.relation, AccessShareLock);
    List *hashed = list_concat(list_concat(primary_key_of(table), part.key), part.strata);

    for (int number : each_int(hashed))
        if (Form_pg_attribute column = live_column(table, number);
            column != nullptr && getBaseType(column->atttypid) == type)
            lapse(sample, "A label was renamed in an enum that selects the rows of", part.relation);
    table_close(table, AccessShareLock);
}

void after_command(const StoredSample &sample, const StoredPart &part, Node *command,
                   ListOf<Object> objects)
{
    if (IsA(command, AlterEnumStmt) && castNode(AlterEnumStmt, command)->oldVal != nullptr)
        after_label_change(
            sample, part,
            typenameTypeId(nullptr,
                           makeTypeNameFromNameList(castNode(AlterEnumStmt, command)->typeName)));

    for (const Object *object : objects)
    {
        if (IsA(command, AlterTableStmt))
            for (const AlterTableCmd *action :
                 each<AlterTableCmd>(castNode(AlterTableStmt, command)->cmds))
                after_alter(sample, part, object->table, action);
        else if ((IsA(command, CreateStmt) || IsA(command, CreateSchemaStmt)) &&
                 is_followed(sample, part, object->table))
            follow_new_partition(sample, part, object->table);
    }
}

bool alters_generated_column(Node *command, Oid table)
{
    if (!IsA(command, AlterTableStmt))
        return false;
    for (const AlterTableCmd *action : each<AlterTableCmd>(castNode(AlterTableStmt, command)->cmds))
        if (const int column = action->name != nullptr ? get_attnum(table, action->name) : 0;
            column > 0 && get_attgenerated(table, static_cast<AttrNumber>(column)) != 0)
            return true;
    return false;
}

void before_rewrite(const StoredSample &sample, const StoredPart &part, Node *command)
{
    const Oid table = DatumGetObjectId(OidFunctionCall0(F_PG_EVENT_TRIGGER_TABLE_REWRITE_OID));
    const int reason = DatumGetInt32(OidFunctionCall0(F_PG_EVENT_TRIGGER_TABLE_REWRITE_REASON));

    /* PostgreSQL 17's SET EXPRESSION gives the same reason as adding a column does. */
    const bool changes_values =
        (reason & AT_REWRITE_COLUMN_REWRITE) != 0 ||
        ((reason & AT_REWRITE_DEFAULT_VAL) != 0 && alters_generated_column(command, table));

    if (changes_values && (is_followed(sample, part, table) || is_own_table(sample, part, table)))
        lapse(sample, "A column was rewritten in", table);
}

void after_trigger_drops(const StoredSample &sample, const StoredPart &part, ListOf<Object> dropped)
{
    bool lost_partition = false;

    for (TriggerRole role : {TriggerRole::Guard, TriggerRole::Rows, TriggerRole::Truncate})
    {
        const char *name = trigger_name(sample, part, role);

        for (const Object *object : dropped)
        {
            if (object->trigger == nullptr || strcmp(object->trigger, name) != 0)
                continue;
            if (!OidIsValid(object->table))
                lost_partition = lost_partition || role == TriggerRole::Truncate;
            else if (is_followed(sample, part, object->table) ||
                     is_own_table(sample, part, object->table))
                lapse(sample, "Its trigger was dropped from", object->table);
        }
    }
    if (lost_partition && sample.keep_current &&
        get_rel_relkind(part.relation) == RELKIND_PARTITIONED_TABLE)
        follow_lost_partitions(sample, part);
}

/* Without its sample table, a part is no more. */
void forget_part(const StoredSample &sample, const StoredPart &part)
{
    const ObjectAddress groups = {RelationRelationId, part.group_table, 0};

    delete_part(sample, part);
    if (sample.keep_current && table_exists(part.relation))
        remove_triggers(part.relation, sample, part);
    if (table_exists(part.group_table))
        performDeletion(&groups, DROP_RESTRICT, PERFORM_DELETION_INTERNAL);
}

/* The catalog must not keep the OID of a dropped table, which may be given out again. */
void after_drops(const StoredSample &sample, ListOf<Object> dropped)
{
    int remaining = 0;

    for (StoredPart *part : sample.parts)
    {
        if (has_table(dropped, part->sample_table))
        {
            forget_part(sample, *part);
            continue;
        }
        remaining++;
        for (Oid *table : {&part->relation, &part->group_table})
            if (has_table(dropped, *table))
            {
                *table = InvalidOid;
                update_part(sample, *part);
                if (table == &part->group_table && sample.keep_current)
                    record_lapse(sample, "The table with the rates of its groups was dropped.");
            }
        if (table_exists(part->relation))
            after_trigger_drops(sample, *part, dropped);
    }
    if (remaining == 0 && !sample.parts.empty())
        delete_sample(sample.name);
}

} // namespace
} // namespace joinsample

SQL_FUNCTION(joinsample_follow_ddl)
{
    using namespace joinsample;

    if (!CALLED_AS_EVENT_TRIGGER(fcinfo))
        ereport(ERROR, errcode(ERRCODE_E_R_I_E_EVENT_TRIGGER_PROTOCOL_VIOLATED),
                errmsg("follow_ddl must be called as an event trigger"));

    const auto *event = reinterpret_cast<EventTriggerData *>(fcinfo->context);
    const bool rewrites = strcmp(event->event, "table_rewrite") == 0;
    const bool drops = strcmp(event->event, "sql_drop") == 0;
    const ListOf<StoredSample> samples = all_samples();
    ListOf<Object> objects;

    if (samples.empty())
        PG_RETURN_VOID();
    if (drops)
        objects = read_objects(
            "SELECT classid, objid, address_names[1], address_names[2], address_names[3] "
            "FROM pg_catalog.pg_event_trigger_dropped_objects() "
            "WHERE objsubid OPERATOR(pg_catalog.=) 0");
    else if (!rewrites)
        objects =
            read_objects("SELECT classid, objid FROM pg_catalog.pg_event_trigger_ddl_commands()");

    for (StoredSample *sample : samples)
    {
        if (drops)
            after_drops(*sample, objects);
        else
            for (const StoredPart *part : without_dropped_tables(sample)->parts)
                if (rewrites)
                    before_rewrite(*sample, *part, event->parsetree);
                else
                    after_command(*sample, *part, event->parsetree, objects);
    }
    PG_RETURN_VOID();
}
