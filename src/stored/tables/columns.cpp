#include "stored/tables/columns.h"

#include "pg/nodes.h"
#include "sampling/key_hash.h"

extern "C"
{
#include "access/genam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "catalog/objectaddress.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "executor/spi.h"
#include "parser/parse_relation.h"
#include "utils/acl.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"
}

namespace joinsample
{

bool table_exists(Oid table)
{
    return OidIsValid(table) && SearchSysCacheExists1(RELOID, ObjectIdGetDatum(table));
}

char *qualified_name(Oid table)
{
    return quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)),
                                      get_rel_name(table));
}

Form_pg_attribute live_column(Relation table, int column)
{
    if (column < 1 || column > RelationGetNumberOfAttributes(table))
        return nullptr;

    Form_pg_attribute attribute = TupleDescAttr(RelationGetDescr(table), column - 1);
    return attribute->attisdropped ? nullptr : attribute;
}

Var *column_of(int relid, Oid table, int column)
{
    Var *var = makeVar(relid, static_cast<AttrNumber>(column), InvalidOid, -1, InvalidOid, 0);

    get_atttypetypmodcoll(table, var->varattno, &var->vartype, &var->vartypmod, &var->varcollid);
    return var;
}

RangeTblEntry *make_table_entry(Oid table, bool with_children)
{
    Relation relation = table_open(table, AccessShareLock);
    const ParseNamespaceItem *item =
        addRangeTableEntryForRelation(make_parsestate(nullptr), relation, AccessShareLock, nullptr,
                                      with_children && has_subclass(table), true);

    table_close(relation, NoLock);
    return item->p_rte;
}

char *column_names(Oid table, List *columns)
{
    StringInfo names = makeStringInfo();

    for (int column : each_int(columns))
    {
        const char *name = get_attname(table, static_cast<AttrNumber>(column), true);

        if (name == nullptr || get_attnum(table, name) != column)
            return nullptr;
        appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", quote_identifier(name));
    }
    return names->data;
}

List *leaves_of(Oid table, LOCKMODE lock)
{
    List *leaves = NIL;

    for (Oid member : each_oid(find_all_inheritors(table, lock, nullptr)))
        if (get_rel_relkind(member) != RELKIND_PARTITIONED_TABLE)
            leaves = lappend_oid(leaves, member);
    return leaves;
}

bool is_within(Oid table, Oid ancestor)
{
    return table == ancestor || (get_rel_relispartition(table) &&
                                 list_member_oid(get_partition_ancestors(table), ancestor));
}

bool has_inheritance_children(Relation table)
{
    return table->rd_rel->relkind == RELKIND_RELATION && table->rd_rel->relhassubclass &&
           find_inheritance_children(RelationGetRelid(table), NoLock) != NIL;
}

bool has_foreign_leaf(Oid table)
{
    for (const Oid leaf : each_oid(leaves_of(table, AccessShareLock)))
        if (get_rel_relkind(leaf) == RELKIND_FOREIGN_TABLE)
            return true;
    return false;
}

AttrNumber column_in_leaf(Relation table, int column, Relation leaf)
{
    if (table == leaf)
        return static_cast<AttrNumber>(column);
    return get_attnum(RelationGetRelid(leaf), NameStr(live_column(table, column)->attname));
}

List *primary_key_of(Relation table)
{
    const Oid oid = RelationGetPrimaryKeyIndex(table);
    List *columns = NIL;

    if (!OidIsValid(oid) || has_inheritance_children(table))
        return NIL;

    Relation index = index_open(oid, AccessShareLock);

    for (int i = 0; i < IndexRelationGetNumberOfKeyAttributes(index); i++)
        columns = lappend_int(columns, index->rd_index->indkey.values[i]);
    index_close(index, NoLock);
    return columns;
}

bool find_by_primary_key(Relation leaf, const Datum *values, TupleTableSlot *slot)
{
    Relation index = index_open(RelationGetPrimaryKeyIndex(leaf), AccessShareLock);
    const int count = IndexRelationGetNumberOfKeyAttributes(index);
    ScanKeyData keys[INDEX_MAX_KEYS];

    for (int i = 0; i < count; i++)
    {
        const Oid type = index->rd_opcintype[i];
        const Oid equals =
            get_opfamily_member(index->rd_opfamily[i], type, type, BTEqualStrategyNumber);

        ScanKeyEntryInitialize(&keys[i], 0, static_cast<AttrNumber>(i + 1), BTEqualStrategyNumber,
                               InvalidOid, index->rd_indcollation[i], get_opcode(equals),
                               values[i]);
    }

    IndexScanDesc scan = begin_index_scan(leaf, index, SnapshotSelf, count);

    index_rescan(scan, keys, count, nullptr, 0);

    const bool found = index_getnext_slot(scan, ForwardScanDirection, slot);

    index_endscan(scan);
    index_close(index, NoLock);
    return found;
}

static int64 main_fork_bytes(Oid oid)
{
    Relation table = OidIsValid(oid) ? try_table_open(oid, AccessShareLock) : nullptr;

    if (table == nullptr)
        return 0;

    const int64 bytes = is_foreign(table)
                            ? 0
                            : static_cast<int64>(table_relation_size(table, MAIN_FORKNUM)) +
                                  main_fork_bytes(table->rd_rel->reltoastrelid);

    table_close(table, AccessShareLock);
    return bytes;
}

int64 bytes_of(Oid table)
{
    int64 bytes = 0;

    for (Oid leaf : each_oid(leaves_of(table, AccessShareLock)))
        bytes += main_fork_bytes(leaf);
    return bytes;
}

/* What this session has not reported yet is added, so reporting it changes nothing. */
int64 activity_of(Oid table)
{
    KeyHash hash(0);

    for (Oid leaf : each_oid(leaves_of(table, AccessShareLock)))
    {
        int64 writes = 0;

        for (Oid counter : {F_PG_STAT_GET_TUPLES_INSERTED, F_PG_STAT_GET_XACT_TUPLES_INSERTED,
                            F_PG_STAT_GET_TUPLES_UPDATED, F_PG_STAT_GET_XACT_TUPLES_UPDATED,
                            F_PG_STAT_GET_TUPLES_DELETED, F_PG_STAT_GET_XACT_TUPLES_DELETED})
            writes += DatumGetInt64(OidFunctionCall1(counter, ObjectIdGetDatum(leaf)));

        Relation relation = table_open(leaf, AccessShareLock);

        hash = hash.with_integer(relation->rd_rel->relfilenode).with_integer(writes);
        table_close(relation, AccessShareLock);
    }
    return static_cast<int64>(hash.bits());
}

void check_no_row_security(Relation table)
{
    if (table->rd_rel->relrowsecurity)
        ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                errmsg("stored samples do not support table \"%s\", which has row-level security",
                       RelationGetRelationName(table)),
                errhint("Use join_rows or join_universe, which apply the policies."));
}

void check_plain_table(Oid table)
{
    for (Oid member : each_oid(find_all_inheritors(table, AccessShareLock, nullptr)))
    {
        const char kind = get_rel_relkind(member);
        const char *name = get_rel_name(member);

        if (kind != RELKIND_RELATION && kind != RELKIND_PARTITIONED_TABLE &&
            kind != RELKIND_MATVIEW && kind != RELKIND_FOREIGN_TABLE)
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("stored samples do not support \"%s\", which is not a table", name),
                    errhint("Name the tables behind it."));
        if (get_rel_persistence(member) == RELPERSISTENCE_TEMP)
            ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                    errmsg("stored samples do not support temporary table \"%s\"", name),
                    errhint("Use a permanent table, or join_universe."));
    }

    Relation relation = table_open(table, AccessShareLock);

    check_no_row_security(relation);
    if (!RelationIsScannable(relation))
        ereport(ERROR, errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
                errmsg("materialized view \"%s\" has not been populated", get_rel_name(table)),
                errhint("Use the REFRESH MATERIALIZED VIEW command."));
    table_close(relation, NoLock);
}

void check_readable(Oid table, Oid role)
{
    if (pg_class_aclcheck(table, role, ACL_SELECT) != ACLCHECK_OK)
        ereport(ERROR, errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
                errmsg("permission denied for table %s", get_rel_name(table)),
                errdetail("A stored sample copies every column, so role \"%s\" needs SELECT on "
                          "the whole table.",
                          GetUserNameFromId(role, false)));
}

void check_owned(Oid table)
{
    if (!owns_table(table))
        aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(table));
}

void execute(const char *statement)
{
    SPI_connect();
    if (SPI_execute(statement, false, 0) < 0)
        elog(ERROR, "could not execute: %s", statement);
    SPI_finish();
}

} // namespace joinsample
