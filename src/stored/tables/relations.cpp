#include "stored/tables/relations.h"

extern "C"
{
#include "access/tableam.h"
#include "catalog/partition.h"
#include "catalog/pg_inherits.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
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

void read_own_rows(Relation table, Snapshot snapshot, const char *verb, Progress &progress,
                   RowVisitor visit)
{
    TupleTableSlot *row = table_slot_create(table, nullptr);
    TableScanDesc scan = table_beginscan_strat(table, snapshot, 0, nullptr, true, false);

    progress.begin_step(psprintf("%s \"%s\"", verb, RelationGetRelationName(table)),
                        table->rd_rel->reltuples);
    while (table_scan_getnextslot(scan, ForwardScanDirection, row))
        visit(row, progress);
    table_endscan(scan);
    ExecDropSingleTupleTableSlot(row);
}

int64 count_own_rows(Oid table, Snapshot snapshot, Progress &progress)
{
    Relation relation = table_open(table, AccessShareLock);
    int64 rows = 0;

    read_own_rows(relation, snapshot, "counting", progress, [&](TupleTableSlot *) { rows++; });
    table_close(relation, NoLock);
    return rows;
}

void execute(const char *statement)
{
    SPI_connect();
    if (SPI_execute(statement, false, 0) < 0)
        elog(ERROR, "could not execute: %s", statement);
    SPI_finish();
}

} // namespace joinsample
