#include "stored/tables/rights.h"

#include "pg/compat.h"
#include "pg/nodes/list_of.h"

extern "C"
{
#include "access/table.h"
#include "catalog/pg_inherits.h"
}

namespace joinsample
{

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

Oid owner_of(Oid table)
{
    Relation relation = table_open(table, AccessShareLock);
    const Oid owner = relation->rd_rel->relowner;

    table_close(relation, NoLock);
    return owner;
}

void check_owned(Oid table)
{
    if (!owns_table(table))
        aclcheck_error(ACLCHECK_NOT_OWNER, OBJECT_TABLE, get_rel_name(table));
}

} // namespace joinsample
