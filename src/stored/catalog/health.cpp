#include "stored/catalog/health.h"

#include "pg/compat.h"
#include "stored/catalog/layout.h"
#include "stored/catalog/row_filter.h"
#include "stored/catalog/triggers.h"
#include "stored/tables/columns.h"
#include "stored/tables/primary_key.h"
#include "stored/tables/relations.h"

extern "C"
{
#include "access/genam.h"
#include "access/htup_details.h"
#include "access/sysattr.h"
#include "access/xact.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "commands/trigger.h"
#include "storage/bufmgr.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

const char *about(Relation table, const char *complaint)
{
    return psprintf("Table \"%s\" %s.", RelationGetRelationName(table), complaint);
}

int count_guards(Relation table)
{
    int guards = 0;

    for (int i = 0; table->trigdesc != nullptr && i < table->trigdesc->numtriggers; i++)
        guards += is_guard(table->trigdesc->triggers[i]) ? 1 : 0;
    return guards;
}

bool has_constraint(Relation table, List *primary_key)
{
    const TupleConstr *constraints = RelationGetDescr(table)->constr;

    for (int number = 1; number <= RelationGetNumberOfAttributes(table); number++)
        if (Form_pg_attribute column = live_column(table, number);
            column != nullptr && column->attnotnull && !list_member_int(primary_key, number))
            return true;
    return constraints != nullptr &&
           (constraints->num_check > 0 || constraints->has_generated_stored);
}

/* It rejects nothing that the primary key accepts. REINDEX CONCURRENTLY builds such an index. */
bool repeats_primary_key(Relation index, Relation table)
{
    const Oid oid = RelationGetPrimaryKeyIndex(table);

    if (!OidIsValid(oid))
        return false;

    Relation primary = index_open(oid, AccessShareLock);
    const int count = IndexRelationGetNumberOfKeyAttributes(primary);
    bool repeats = IndexRelationGetNumberOfKeyAttributes(index) == count;

    for (int i = 0; repeats && i < count; i++)
        repeats = index->rd_index->indkey.values[i] == primary->rd_index->indkey.values[i] &&
                  index->rd_opfamily[i] == primary->rd_opfamily[i] &&
                  index->rd_indcollation[i] == primary->rd_indcollation[i];
    index_close(primary, NoLock);
    return repeats;
}

/* Fetching the expressions would call their immutable functions, as the current user. */
bool has_expressions(Relation index)
{
    return !heap_attisnull(index->rd_indextuple, Anum_pg_index_indexprs, nullptr) ||
           !heap_attisnull(index->rd_indextuple, Anum_pg_index_indpred, nullptr);
}

const char *check_indexes(const StoredSample &sample, Relation table)
{
    const char *problem = nullptr;

    for (Oid oid : each_oid(RelationGetIndexList(table)))
    {
        Relation index = index_open(oid, AccessShareLock);
        const FormData_pg_index *form = index->rd_index;

        if (form->indisexclusion || !form->indimmediate ||
            (sample.keep_current && form->indisunique && !repeats_primary_key(index, table)))
            problem = about(table, "has a unique index or constraint of its own");
        if (sample.keep_current && has_expressions(index))
            problem = about(table, "has a partial or expression index");
        index_close(index, NoLock);
    }
    return problem;
}

const char *check_format(const StoredSample &sample)
{
    if (sample.format == stored_format)
        return nullptr;
    return psprintf("It has format %d, and this release reads format %d.", sample.format,
                    stored_format);
}

/* A column may be dropped on either side. But one that has changed can no longer be copied. */
const char *check_copies(const StoredPart &part, Relation table, Relation sample_table)
{
    for (int i = 0; i < list_length(part.originals); i++)
        if (Form_pg_attribute column = live_column(table, list_nth_int(part.originals, i));
            column != nullptr &&
            live_column(sample_table, list_nth_int(part.copies, i)) != nullptr &&
            copy_of(part, table, column->attnum, sample_table) == InvalidAttrNumber)
            return psprintf("Column \"%s\" of table \"%s\" differs in type from its copy.",
                            NameStr(column->attname), RelationGetRelationName(table));
    if (!equal(primary_key_of(sample_table),
               copies_of(part, table, primary_key_of(table), sample_table)))
        return about(table, "and its sample table have different primary keys");
    if (part.strata != NIL && !has_rate_columns(part, sample_table))
        return about(sample_table, "has lost the columns with its rates");
    if (OidIsValid(part.group_table) && !is_group_table(part.group_table))
        return altered_groups;
    return nullptr;
}

/* From the first step of DETACH PARTITION CONCURRENTLY on, queries leave the partition out. */
bool is_losing_partition(Oid table)
{
    bool pending = false;

    if (get_rel_relkind(table) != RELKIND_PARTITIONED_TABLE)
        return false;
    for (const Oid child :
         each_oid(find_inheritance_children_extended(table, true, NoLock, &pending, nullptr)))
        pending = pending || is_losing_partition(child);
    return pending;
}

/* The event triggers may have been off. Leaves are not locked, so one may come or go as we look. */
bool follows_all_leaves(const StoredSample &sample, const StoredPart &part)
{
    const StoredPart *recorded = &part;

    for (int tries = 3; tries > 0 && recorded != nullptr; tries--)
    {
        List *leaves = leaves_of(part.relation, NoLock);
        bool follows = !recorded->counts_leaves() || recorded->activity == list_length(leaves);

        for (const Oid leaf : each_oid(leaves))
            for (const TriggerRole role : {TriggerRole::Rows, TriggerRole::Truncate})
                follows =
                    follows && trigger_state(leaf, sample, part, role) == TRIGGER_FIRES_ALWAYS;
        if (follows)
            return true;
        recorded = find_part(sample, part);
    }
    return false;
}

bool never_written(Relation table)
{
    return RelationGetNumberOfBlocks(table) == 0;
}

/* Looks only at the first rows, and skips our own, whose triggers may be yet to fire. */
bool has_row_that_passes(Relation leaf, RowFilter &filter)
{
    constexpr int most_rows = 10000;
    TupleTableSlot *row = table_slot_create(leaf, nullptr);
    TableScanDesc scan = table_beginscan_strat(leaf, SnapshotSelf, 0, nullptr, true, false);
    bool found = false;

    for (int i = 0;
         !found && i < most_rows && table_scan_getnextslot(scan, ForwardScanDirection, row); i++)
    {
        bool is_null = false;
        const Datum writer = slot_getsysattr(row, MinTransactionIdAttributeNumber, &is_null);
        Rates rates;

        found = !TransactionIdIsCurrentTransactionId(DatumGetTransactionId(writer)) &&
                filter.passes(row, rates);
    }
    table_endscan(scan);
    ExecDropSingleTupleTableSlot(row);
    return found;
}

const char *lost_rows(Relation sample_table)
{
    return about(sample_table, "has lost its rows");
}

} // namespace

const char *check_hashed_columns(const StoredPart &part, Relation table)
{
    if (!can_hash_columns(table, part.key) || !can_hash_columns(table, part.strata))
        return about(table, "has lost a column that it was sampled by, or its type is now one "
                            "that stored samples cannot hash");
    return nullptr;
}

const char *check_followable(Relation table)
{
    List *key = primary_key_of(table);

    if (has_inheritance_children(table))
        return about(table, "has inheritance children, which no primary key covers");
    if (key == NIL)
        return about(table, "has no primary key, or a deferrable one");
    if (!can_hash_columns(table, key))
        return about(table, "has a primary key of a type that stored samples cannot hash");
    if (count_guards(table) > 0)
        return about(table, "belongs to a stored sample");
    return nullptr;
}

const char *check_followable_leaf(Relation table, Relation leaf)
{
    List *key = NIL;

    for (const int column : each_int(primary_key_of(table)))
        key = lappend_int(key, column_in_leaf(table, column, leaf));

    /* The server lets a unique constraint stand in for it. */
    if (!equal(key, primary_key_of(leaf)))
        return about(leaf, "lacks the primary key of its partitioned table");
    if (!RelationIsPermanent(leaf))
        return about(leaf, "is unlogged, and a crash would empty it unnoticed");
    return nullptr;
}

const char *check_writable(const StoredSample &sample, Relation sample_table)
{
    const TriggerDesc *triggers = sample_table->trigdesc;

    if (sample_table->rd_rel->relkind != RELKIND_RELATION || sample_table->rd_rel->relispartition)
        return about(sample_table, "is no longer a table of its own");
    if (has_constraint(sample_table, sample.keep_current ? primary_key_of(sample_table) : NIL))
        return about(sample_table, "has a constraint of its own");
    if (triggers != nullptr && triggers->numtriggers > count_guards(sample_table))
        return about(sample_table, "has a trigger or a foreign key of its own");
    return check_indexes(sample, sample_table);
}

const char *check_maintainable(const StoredSample &sample, const StoredPart &part, Relation table,
                               Relation sample_table)
{
    if (const char *problem = check_format(sample))
        return problem;
    if (table->rd_rel->relrowsecurity)
        return about(table, "has row-level security");
    if (pg_class_aclcheck(part.relation, sample_table->rd_rel->relowner, ACL_SELECT) != ACLCHECK_OK)
        return about(table, "may not be read by the owner of its sample table");

    for (const char *problem :
         {check_hashed_columns(part, table), check_followable(table),
          check_writable(sample, sample_table), check_copies(part, table, sample_table)})
        if (problem != nullptr)
            return problem;
    return nullptr;
}

const char *check_rows_kept(const StoredSample &sample, const StoredPart &part, Relation table,
                            Relation leaf, Relation sample_table)
{
    if (!never_written(sample_table))
        return nullptr;

    RowFilter filter(sample, part, table, leaf);

    /* The row's writer may have committed since our first look. */
    if (has_row_that_passes(leaf, filter) && never_written(sample_table))
        return lost_rows(sample_table);
    return nullptr;
}

const char *check_usable(const StoredSample &sample, const StoredPart &part, Relation table,
                         Relation sample_table)
{
    const char guard = trigger_state(part.sample_table, sample, part, TriggerRole::Guard);

    if (const char *problem = check_format(sample))
        return problem;
    if (const char *problem = check_hashed_columns(part, table))
        return problem;
    if (guard != TRIGGER_FIRES_ON_ORIGIN && guard != TRIGGER_FIRES_ALWAYS)
        return about(sample_table, "is no longer guarded against changes");
    if (!RelationIsPermanent(sample_table))
        return about(sample_table, "is unlogged, and a crash would empty it unnoticed");
    if (part.strata != NIL && !has_rate_columns(part, sample_table))
        return about(sample_table, "has lost the columns with its rates");
    if (!sample.keep_current)
        return part.built_rows > 0 && never_written(sample_table) ? lost_rows(sample_table)
                                                                  : nullptr;
    if (trigger_state(part.relation, sample, part, TriggerRole::Rows) != TRIGGER_FIRES_ALWAYS)
        return about(table, "lacks the trigger that keeps the sample current, or it does not "
                            "always fire");
    if (is_losing_partition(part.relation))
        return about(table, "has a partition whose detachment is not finished");

    const char *problem = check_maintainable(sample, part, table, sample_table);

    if (problem == nullptr && !follows_all_leaves(sample, part))
        return about(table, "has gained or lost a partition or a trigger unnoticed");
    if (never_written(sample_table))
        for_each_leaf(part.relation, [&](Relation, Relation leaf) {
            if (problem == nullptr)
                problem = check_rows_kept(sample, part, table, leaf, sample_table);
        });
    return problem;
}

void refuse_unusable(const StoredSample &sample, const char *problem)
{
    if (problem != nullptr)
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("stored sample \"%s\" no longer fits its tables", sample.name),
                errdetail_internal("%s", problem), errhint("Call joinsample.refresh_sample()."));
}

} // namespace joinsample
