/*
 * Cleans a sample table after TRUNCATE or the loss of a partition.
 */
#include "stored/upkeep/upkeep.h"

#include "scan/commands/leaves.h"
#include "stored/build/writer.h"
#include "stored/catalog/layout.h"
#include "stored/tables/columns.h"
#include "stored/tables/primary_key.h"

extern "C"
{
#include "catalog/partition.h"
#include "partitioning/partbounds.h"
#include "utils/builtins.h"
#include "utils/syscache.h"
}

namespace joinsample
{
namespace
{

struct Leaf
{
    ExprState *bounds = nullptr; /* over the sample table's columns */

    /* Null if every copy within the bounds has its row. */
    Relation relation = nullptr;
    TupleTableSlot *slot = nullptr;
};

PartitionBoundSpec *bound_of(Oid partition)
{
    HeapTuple row = SearchSysCache1(RELOID, ObjectIdGetDatum(partition));
    bool is_null = true;
    const Datum source =
        row != nullptr ? SysCacheGetAttr(RELOID, row, Anum_pg_class_relpartbound, &is_null) : 0;

    if (is_null)
        elog(ERROR, "cache lookup failed for the bound of partition %u", partition);

    auto *bound = castNode(PartitionBoundSpec, stringToNode(TextDatumGetCString(source)));

    ReleaseSysCache(row);
    return bound;
}

/*
 * The bounds go only up to the part's relation. Its primary key covers the partition keys on the
 * way, so these are plain columns that have copies. The keys above it might call any function.
 */
Leaf *describe_leaf(Oid oid, bool is_truncated, const StoredPart &part, Relation table,
                    Relation sample_table)
{
    List *bounds = NIL;
    bool may_lack_rows = is_truncated;

    for (Oid child = oid; child != part.relation;)
    {
        PartitionBoundSpec *bound = bound_of(child);

        child = get_partition_parent(child, true);

        Relation parent = table_open(child, AccessShareLock);

        bounds = list_concat(
            bounds, in_terms_of(part.relation, child, get_qual_from_partbound(parent, bound)));
        table_close(parent, NoLock);

        /* A default partition takes over the range of a lost one, but not its rows. */
        may_lack_rows = may_lack_rows || bound->is_default;
    }
    for (Var *column : each<Var>(pull_var_clause(as_node(bounds), 0)))
        column->varattno = copy_of(part, table, column->varattno, sample_table);

    auto *leaf = make<Leaf>(
        ExecInitCheck(reinterpret_cast<List *>(expression_planner(as_expr(bounds))), nullptr));

    if (may_lack_rows)
    {
        leaf->relation = table_open(oid, AccessShareLock);
        leaf->slot = table_slot_create(leaf->relation, nullptr);
    }
    return leaf;
}

} // namespace

/*
 * Writers of other partitions go on meanwhile. One snapshot sees a row and its copy change
 * together, so it takes none of theirs for an orphan, and they cannot reach the true orphans.
 */
void delete_orphans(const StoredPart &part, Relation table, Relation sample_table,
                    Relation truncated)
{
    List *key_columns = primary_key_of(sample_table);
    ExprContext *context = CreateStandaloneExprContext();
    ListOf<Leaf> leaves;
    int last_found = 0;
    Progress progress;

    for (Oid oid : each_oid(truncated != nullptr ? list_make1_oid(RelationGetRelid(truncated))
                                                 : leaves_of(part.relation, NoLock)))
        leaves.add(describe_leaf(oid, truncated != nullptr, part, table, sample_table));

    delete_unless(sample_table, progress, [&](TupleTableSlot *row, Snapshot snapshot) {
        ResetExprContext(context);
        context->ecxt_scantuple = row;

        /* Neighbouring rows mostly come from the same leaf. */
        for (int i = 0; i < leaves.size(); i++)
        {
            const int number = (last_found + i) % leaves.size();
            const Leaf *leaf = leaves[number];
            Datum key[INDEX_MAX_KEYS];

            if (!ExecCheck(leaf->bounds, context))
                continue;
            last_found = number;
            read_columns(row, key_columns, key);
            return leaf->relation == nullptr ||
                   find_by_primary_key(leaf->relation, key, snapshot, leaf->slot);
        }
        return truncated != nullptr;
    });

    for (const Leaf *leaf : leaves)
        if (leaf->relation != nullptr)
        {
            ExecDropSingleTupleTableSlot(leaf->slot);
            table_close(leaf->relation, NoLock);
        }
    FreeExprContext(context, true);
}

} // namespace joinsample
