/*
 * The event triggers. Most DDL needs none: the catalog follows renames by itself, and health.h
 * looks at the tables whenever they are used. These handle what changes rows without firing a
 * trigger, and what leaves no trace by then.
 *
 * They also fire while a dump is restored, when the catalog has its rows and the tables still lack
 * their keys and triggers. So they act on what a command did, never on what they find missing.
 */
#include "stored/catalog/triggers.h"
#include "stored/tables/activity.h"
#include "stored/tables/locks.h"
#include "stored/tables/relations.h"
#include "stored/upkeep/upkeep.h"

extern "C"
{
#include "access/sysattr.h"
#include "catalog/dependency.h"
#include "catalog/namespace.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_inherits.h"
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

bool has_table(ListOf<Object> objects, Oid table)
{
    for (const Object *object : objects)
        if (object->trigger == nullptr && object->table == table)
            return true;
    return false;
}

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

        if (catalog == RelationRelationId && !has_table(objects, atooid(field(2))))
            objects.add(make<Object>(atooid(field(2)), nullptr));
        else if (catalog == TriggerRelationId && SPI_tuptable->tupdesc->natts > 2 &&
                 field(5) != nullptr)
            objects.add(make<Object>(get_relname_relid(field(4), get_namespace_oid(field(3), true)),
                                     field(5)));
    }
    SPI_finish();
    return objects;
}

bool is_followed(const StoredSample &sample, const StoredPart &part, Oid table)
{
    return sample.keep_current && OidIsValid(table) && is_within(table, part.relation);
}

bool is_own_table(const StoredPart &part, Oid table)
{
    return table == part.sample_table || table == part.group_table;
}

void lapse(const StoredSample &sample, const StoredPart &part, const char *what, Oid table)
{
    record_lapse(sample, table == part.group_table
                             ? altered_groups
                             : psprintf("%s table \"%s\".", what, get_rel_name(table)));
}

void notice_silenced_triggers(const StoredSample &sample, const StoredPart &part, Oid table)
{
    for (TriggerRole role : {TriggerRole::Guard, TriggerRole::Rows, TriggerRole::Truncate})
        if (const char state = trigger_state(table, sample, part, role);
            state == TRIGGER_DISABLED || state == TRIGGER_FIRES_ON_REPLICA)
            lapse(sample, part, "Its trigger was disabled on", table);
}

/* A plain ENABLE TRIGGER stops it from firing for replicated rows. */
void notice_demoted_triggers(const StoredSample &sample, const StoredPart &part, Oid table)
{
    for (TriggerRole role : {TriggerRole::Rows, TriggerRole::Truncate})
        if (trigger_state(table, sample, part, role) == TRIGGER_FIRES_ON_ORIGIN)
            lapse(sample, part, "Its trigger no longer always fires on", table);
    if (trigger_state(table, sample, part, TriggerRole::Guard) == TRIGGER_FIRES_ON_ORIGIN)
        install_trigger(table, sample, part, TriggerRole::Guard);
}

Oid partition_of(const AlterTableCmd *action)
{
    return RangeVarGetRelid(castNode(PartitionCmd, action->def)->name, AccessExclusiveLock, false);
}

void after_alter(const StoredSample &sample, const StoredPart &part, Oid table,
                 const AlterTableCmd *action)
{
    const bool followed = is_followed(sample, part, table);

    /* This rewrites nothing. */
    if (sets_expression(action) && is_virtual(table, get_attnum(table, action->name)) &&
        list_member_oid(find_all_inheritors(table, NoLock, nullptr), part.relation))
        lapse(sample, part, "A virtual column was changed in", table);
    if (!followed && !is_own_table(part, table))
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
        follow_lost_partitions(sample, part, list_length(leaves_of(partition_of(action), NoLock)));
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
        lapse(sample, part, "Logging was turned off for", table);
        break;
    default:
        break;
    }
}

/* Reads only the catalogs, so that it waits for no table. */
bool hashes_type(const StoredPart &part, Oid type)
{
    List *hashed = list_concat_copy(part.key, part.strata);
    Oid constraint = InvalidOid;

    for (const int bit : members_of(get_primary_key_attnos(part.relation, false, &constraint)))
        hashed = lappend_int(hashed, bit + FirstLowInvalidHeapAttributeNumber);
    for (const int number : each_int(hashed))
        if (const Oid own = get_atttype(part.relation, static_cast<AttrNumber>(number));
            OidIsValid(own) && getBaseType(own) == type)
            return true;
    return false;
}

/* Enums are hashed by their labels. A sample that is not kept current merely becomes stale. */
void after_label_change(const StoredSample &sample, const StoredPart &part, Oid type)
{
    if (!OidIsValid(part.relation) || !hashes_type(part, type))
        return;
    if (sample.keep_current)
        return lapse(sample, part, "A label was renamed in an enum that selects the rows of",
                     part.relation);
    lock_sample_name(sample.name);
    if (StoredPart *current = lock_part(sample, part))
    {
        current->activity = unknown_activity;
        update_part(sample, *current);
    }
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

    if (changes_values && (is_followed(sample, part, table) || is_own_table(part, table)))
        lapse(sample, part, "A column was rewritten in", table);
}

void after_trigger_drops(const StoredSample &sample, const StoredPart &part, ListOf<Object> dropped)
{
    int lost_leaves = 0;

    for (TriggerRole role : {TriggerRole::Guard, TriggerRole::Rows, TriggerRole::Truncate})
    {
        const char *name = trigger_name(sample, part, role);

        for (const Object *object : dropped)
        {
            if (object->trigger == nullptr || strcmp(object->trigger, name) != 0)
                continue;
            if (!OidIsValid(object->table))
                lost_leaves += role == TriggerRole::Truncate ? 1 : 0;
            else if (is_followed(sample, part, object->table) || is_own_table(part, object->table))
                lapse(sample, part, "Its trigger was dropped from", object->table);
        }
    }
    if (lost_leaves > 0 && sample.keep_current &&
        get_rel_relkind(part.relation) == RELKIND_PARTITIONED_TABLE)
        follow_lost_partitions(sample, part, lost_leaves);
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
    List *losing_triggers = NIL;
    int remaining = 0;

    for (const StoredPart *part : sample.parts)
        if (sample.keep_current && has_table(dropped, part->sample_table) &&
            table_exists(part->relation))
            losing_triggers = list_append_unique_oid(losing_triggers, part->relation);
    lock_together(losing_triggers, AccessExclusiveLock);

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
                    record_lapse(sample, altered_groups);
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
