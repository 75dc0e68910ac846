#include "stored/catalog/layout.h"

#include "pg/compat.h"
#include "stored/tables/columns.h"
#include "stored/tables/primary_key.h"
#include "stored/tables/relations.h"

extern "C"
{
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/dependency.h"
#include "catalog/pg_type.h"
#include "commands/defrem.h"
#include "executor/executor.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/ruleutils.h"
}

namespace joinsample
{
namespace
{

Oid create_table(const StoredSample &sample, const StoredPart &part, Oid schema, const char *label,
                 const char *columns, const char *what)
{
    const char *name =
        ChooseRelationName(sample.name, get_rel_name(part.relation), label, schema, false);
    const char *qualified = quote_qualified_identifier(get_namespace_name(schema), name);
    const char *comment = psprintf("%s of the stored sample \"%s\"", what, sample.name);

    execute(psprintf("CREATE TABLE %s (%s); COMMENT ON TABLE %s IS %s", qualified, columns,
                     qualified, quote_literal_cstr(comment)));
    return get_relname_relid(name, schema);
}

bool has_type(Relation table, int number, Oid type)
{
    Form_pg_attribute column = live_column(table, number);

    return column != nullptr && column->atttypid == type;
}

bool has_group_layout(Relation table)
{
    return table->rd_rel->relkind == RELKIND_RELATION && has_type(table, 1, INT8OID) &&
           has_type(table, 2, FLOAT8OID) && has_type(table, 3, FLOAT8OID) &&
           equal(primary_key_of(table), list_make1_int(1));
}

const char *type_clause(Oid type, int32 modifier, Oid collation)
{
    const char *name =
        format_type_extended(type, modifier, FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);

    if (collation == get_typcollation(type))
        return name;
    return psprintf("%s COLLATE %s", name, generate_collation_name(collation));
}

/* Collects the changes to one table, which are then made together. */
class Alteration
{
public:
    void add(const char *action) { append(actions_, action); }

    /* Adding a column of a domain would evaluate its default, even for an empty table. */
    void add_column(const char *name, Oid type, int32 modifier, Oid collation)
    {
        int32 base_modifier = modifier;
        const Oid base = getBaseTypeAndTypmod(type, &base_modifier);

        add(psprintf("ADD COLUMN %s %s", quote_identifier(name),
                     type_clause(base, base_modifier, collation)));
        if (base != type)
            append(later_actions_, psprintf("ALTER COLUMN %s TYPE %s", quote_identifier(name),
                                            type_clause(type, modifier, collation)));
    }

    void apply_to(Oid table) const
    {
        for (StringInfo actions : {actions_, later_actions_})
            if (actions->len > 0)
                execute(psprintf("ALTER TABLE %s %s", qualified_name(table), actions->data));
    }

private:
    static void append(StringInfo actions, const char *action)
    {
        appendStringInfo(actions, "%s%s", actions->len > 0 ? ", " : "", action);
    }

    StringInfo actions_ = makeStringInfo();
    StringInfo later_actions_ = makeStringInfo();
};

const char *unused_name(Oid table, const char *name)
{
    while (get_attnum(table, name) != InvalidAttrNumber)
        name = psprintf("%s_", name);
    return name;
}

/* A copy that is renamed, and not replaced, keeps its indexes and grants. */
void follow_renames(const StoredPart &part, Relation table, Relation sample_table)
{
    for (int column : each_int(part.originals))
    {
        const AttrNumber copy = copy_of(part, table, column, sample_table);
        const char *name = copy != 0 ? NameStr(live_column(table, column)->attname) : nullptr;

        if (name != nullptr && get_attnum(part.sample_table, name) == InvalidAttrNumber)
            execute(psprintf("ALTER TABLE %s RENAME COLUMN %s TO %s",
                             qualified_name(part.sample_table),
                             quote_identifier(NameStr(live_column(sample_table, copy)->attname)),
                             quote_identifier(name)));
    }
}

/* The columns that can stay as they are. */
List *fitting_columns(const StoredPart &part, Relation table, Relation sample_table)
{
    List *fitting = NIL;

    for (int column : each_int(part.originals))
        if (const AttrNumber copy = copy_of(part, table, column, sample_table);
            copy != 0 && strcmp(NameStr(live_column(table, column)->attname),
                                NameStr(live_column(sample_table, copy)->attname)) == 0)
            fitting = lappend_int(fitting, copy);
    return fitting;
}

} // namespace

void create_sample_table(const StoredSample &sample, StoredPart &part, Oid schema)
{
    part.sample_table = create_table(sample, part, schema, "sample", "", "rows");
}

void create_group_table(const StoredSample &sample, StoredPart &part, Oid schema,
                        const Array<GroupRates> &groups)
{
    part.group_table =
        create_table(sample, part, schema, "groups",
                     "hash pg_catalog.int8 NOT NULL, universe_rate pg_catalog.float8 NOT NULL, "
                     "row_rate pg_catalog.float8 NOT NULL",
                     "rates for the groups");
    execute(psprintf("ALTER TABLE %s ADD PRIMARY KEY (hash)", qualified_name(part.group_table)));
    insert_groups(part, groups);
}

void insert_groups(const StoredPart &part, const Array<GroupRates> &groups)
{
    Relation table = table_open(part.group_table, RowExclusiveLock);
    TupleTableSlot *slot = table_slot_create(table, nullptr);
    EState *state = CreateExecutorState();
    ResultRelInfo *target = makeNode(ResultRelInfo);

    InitResultRelInfo(target, table, 0, nullptr, 0);
    ExecOpenIndices(target, false);
    for (const GroupRates &group : groups)
    {
        CHECK_FOR_INTERRUPTS();
        ExecStoreAllNullTuple(slot);
        slot->tts_values[0] = Int64GetDatum(group.hash);
        slot->tts_values[1] = Float8GetDatum(group.rates.universe);
        slot->tts_values[2] = Float8GetDatum(group.rates.row);
        std::fill_n(slot->tts_isnull, 3, false);
        simple_table_tuple_insert(table, slot);
        insert_index_entries(target, slot, state);
        ResetPerTupleExprContext(state);
    }
    ExecCloseIndices(target);
    FreeExecutorState(state);
    ExecDropSingleTupleTableSlot(slot);
    table_close(table, NoLock);
    CommandCounterIncrement();
}

bool has_groups(const StoredPart &part)
{
    Relation table = try_table_open(part.group_table, AccessShareLock);

    if (table == nullptr)
        return false;

    TupleTableSlot *slot = table_slot_create(table, nullptr);
    TableScanDesc scan = table_beginscan(table, SnapshotSelf, 0, nullptr);
    const bool found = table_scan_getnextslot(scan, ForwardScanDirection, slot);

    table_endscan(scan);
    ExecDropSingleTupleTableSlot(slot);
    table_close(table, NoLock);
    return found;
}

void fit_columns(const StoredSample &sample, StoredPart &part)
{
    Relation table = table_open(part.relation, AccessShareLock);
    Relation sample_table = table_open(part.sample_table, AccessShareLock);

    follow_renames(part, table, sample_table);

    List *staying = fitting_columns(part, table, sample_table);
    const char *rate_names[] = {unused_name(part.relation, "joinsample_universe_rate"),
                                unused_name(part.relation, "joinsample_row_rate")};
    const int rate_count = part.strata != NIL ? 2 : 0;
    Alteration changes;

    const auto require = [&](const char *name, Oid type, int32 modifier, Oid collation) {
        if (!list_member_int(staying, get_attnum(part.sample_table, name)))
            changes.add_column(name, type, modifier, collation);
    };

    for (int i = 0; i < rate_count && has_rate_columns(part, sample_table); i++)
        if (get_attnum(part.sample_table, rate_names[i]) == list_nth_int(part.rate_columns, i))
            staying = lappend_int(staying, list_nth_int(part.rate_columns, i));

    if (const Oid index = RelationGetPrimaryKeyIndex(sample_table);
        sample.keep_current && OidIsValid(index) &&
        !equal(primary_key_of(sample_table),
               copies_of(part, table, primary_key_of(table), sample_table)))
    {
        changes.add(psprintf("DROP CONSTRAINT %s", quote_identifier(get_rel_name(index))));
        staying = list_difference_int(staying, primary_key_of(sample_table));
    }
    for (int number = 1; number <= RelationGetNumberOfAttributes(sample_table); number++)
        if (Form_pg_attribute column = live_column(sample_table, number);
            column != nullptr && !list_member_int(staying, number))
            changes.add(psprintf("DROP COLUMN %s", quote_identifier(NameStr(column->attname))));
    table_close(sample_table, NoLock);

    part.originals = part.copies = part.rate_columns = NIL;
    for (int number = 1; number <= RelationGetNumberOfAttributes(table); number++)
        if (Form_pg_attribute column = live_column(table, number))
        {
            require(NameStr(column->attname), column->atttypid, column->atttypmod,
                    column->attcollation);
            part.originals = lappend_int(part.originals, number);
        }
    for (int i = 0; i < rate_count; i++)
        require(rate_names[i], FLOAT8OID, -1, InvalidOid);
    changes.apply_to(part.sample_table);

    for (int number : each_int(part.originals))
        part.copies =
            lappend_int(part.copies, get_attnum(part.sample_table,
                                                NameStr(live_column(table, number)->attname)));
    for (int i = 0; i < rate_count; i++)
        part.rate_columns =
            lappend_int(part.rate_columns, get_attnum(part.sample_table, rate_names[i]));
    table_close(table, NoLock);
}

void add_primary_key(const StoredPart &part)
{
    Relation table = table_open(part.relation, AccessShareLock);
    Relation sample_table = table_open(part.sample_table, AccessShareLock);
    Alteration changes;

    if (!OidIsValid(RelationGetPrimaryKeyIndex(sample_table)))
        changes.add(
            psprintf("ADD PRIMARY KEY (%s)", column_names(part.relation, primary_key_of(table))));
    table_close(sample_table, NoLock);
    table_close(table, NoLock);
    changes.apply_to(part.sample_table);
}

AttrNumber copy_of(const StoredPart &part, Relation table, int column, Relation sample_table)
{
    Form_pg_attribute original = live_column(table, column);

    for (int i = 0; original != nullptr && i < list_length(part.originals); i++)
    {
        if (list_nth_int(part.originals, i) != column)
            continue;

        Form_pg_attribute copy = live_column(sample_table, list_nth_int(part.copies, i));

        if (copy != nullptr && copy->atttypid == original->atttypid &&
            copy->atttypmod == original->atttypmod && copy->attcollation == original->attcollation)
            return copy->attnum;
    }
    return InvalidAttrNumber;
}

List *copies_of(const StoredPart &part, Relation table, List *columns, Relation sample_table)
{
    List *copies = NIL;

    for (int column : each_int(columns))
        copies = lappend_int(copies, copy_of(part, table, column, sample_table));
    return copies;
}

bool has_rate_columns(const StoredPart &part, Relation sample_table)
{
    return list_length(part.rate_columns) == 2 &&
           has_type(sample_table, linitial_int(part.rate_columns), FLOAT8OID) &&
           has_type(sample_table, lsecond_int(part.rate_columns), FLOAT8OID);
}

bool is_group_table(Oid table)
{
    Relation relation = try_table_open(table, AccessShareLock);

    if (relation == nullptr)
        return false;

    const bool fits = has_group_layout(relation);

    table_close(relation, NoLock);
    return fits;
}

Rates find_group_rates(const StoredPart &part, int64 hash)
{
    if (!OidIsValid(part.group_table) || !is_group_table(part.group_table))
        return part.rates;

    Relation table = table_open(part.group_table, AccessShareLock);
    TupleTableSlot *slot = table_slot_create(table, nullptr);
    const Datum key = Int64GetDatum(hash);
    Rates rates = part.rates;

    if (find_by_primary_key(table, &key, SnapshotSelf, slot))
    {
        slot_getallattrs(slot);
        if (!slot->tts_isnull[1] && !slot->tts_isnull[2])
            rates = {DatumGetFloat8(slot->tts_values[1]), DatumGetFloat8(slot->tts_values[2])};
    }
    ExecDropSingleTupleTableSlot(slot);
    table_close(table, NoLock);
    return rates;
}

} // namespace joinsample
