#include "stored/build/writer.h"

#include "pg/nodes.h"
#include "scan/leaves.h"
#include "scan/select.h"
#include "stored/catalog/layout.h"
#include "stored/tables/columns.h"
#include "stored/tables/primary_key.h"

extern "C"
{
#include "access/tableam.h"
#include "access/xact.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "storage/lmgr.h"
#include "utils/lsyscache.h"
#include "utils/partcache.h"
#include "utils/snapmgr.h"
}

namespace joinsample
{
namespace
{

void read_columns(TupleTableSlot *row, List *columns, Datum *values)
{
    bool is_null = false;

    for (int column : each_int(columns))
        *values++ = slot_getattr(row, column, &is_null);
}

/* Deletes the rows that keep(slot) rejects. */
template <class Keep>
void delete_unless(Relation sample_table, Progress &progress, Keep keep)
{
    CommandCounterIncrement();

    Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());

    scan_leaf(sample_table, snapshot, "cleaning", progress, [&](TupleTableSlot *row) {
        if (!keep(row))
            simple_table_tuple_delete(sample_table, &row->tts_tid, snapshot);
    });
    UnregisterSnapshot(snapshot);
    CommandCounterIncrement();
}

/* A leaf's partition constraint over the sample table's columns, or null where that is unknown. */
ExprState *bounds_of(Relation leaf, const StoredPart &part, Relation table, Relation sample_table)
{
    bool known = true;
    Expr *bounds = replace_nodes(get_partition_qual_relid(RelationGetRelid(leaf)), [&](Node *node) {
        if (!IsA(node, Var))
            return static_cast<Node *>(nullptr);

        Var *var = copy_node(castNode(Var, node));

        var->varattno =
            copy_of(part, table, column_in_leaf(leaf, var->varattno, table), sample_table);
        known = known && var->varattno != InvalidAttrNumber;
        return as_node(var);
    });

    return known && bounds != nullptr ? ExecInitExpr(expression_planner(bounds), nullptr) : nullptr;
}

struct Leaf
{
    Relation relation;
    ExprState *bounds;
    TupleTableSlot *slot;
};

} // namespace

SampleWriter::SampleWriter(const StoredPart &part, Relation table, Relation leaf,
                           Relation sample_table)
    : part_(part), leaf_(leaf), sample_table_(sample_table),
      sources_(make_array<AttrNumber>(RelationGetNumberOfAttributes(sample_table))),
      state_(CreateExecutorState()), target_(makeNode(ResultRelInfo)),
      copy_(table_slot_create(sample_table, nullptr))
{
    for (int column : each_int(part.originals))
        if (const AttrNumber copy = copy_of(part, table, column, sample_table))
            sources_[copy - 1] = column_in_leaf(table, column, leaf);
    InitResultRelInfo(target_, sample_table, 0, nullptr, 0);
    ExecOpenIndices(target_, false);
}

void SampleWriter::close()
{
    ExecCloseIndices(target_);
    ExecDropSingleTupleTableSlot(copy_);
    FreeExecutorState(state_);
}

void SampleWriter::insert(TupleTableSlot *row, Rates rates)
{
    const auto set = [&](int column, double rate) {
        copy_->tts_values[column - 1] = Float8GetDatum(rate);
        copy_->tts_isnull[column - 1] = false;
    };

    slot_getallattrs(row);
    ExecClearTuple(copy_);
    for (int i = 0; i < copy_->tts_tupleDescriptor->natts; i++)
    {
        copy_->tts_isnull[i] = sources_[i] == 0 || row->tts_isnull[sources_[i] - 1];
        copy_->tts_values[i] = copy_->tts_isnull[i] ? 0 : row->tts_values[sources_[i] - 1];
    }
    if (has_rate_columns(part_, sample_table_))
    {
        set(linitial_int(part_.rate_columns), rates.universe);
        set(lsecond_int(part_.rate_columns), rates.row);
    }
    simple_table_tuple_insert(sample_table_, ExecStoreVirtualTuple(copy_));
    if (target_->ri_NumIndices > 0)
        insert_index_entries(target_, copy_, state_);
    ResetPerTupleExprContext(state_);
}

/* The writer has changed this key's row, so no other transaction can be doing the same. */
void SampleWriter::reconcile(TupleTableSlot *version, RowFilter &filter)
{
    TupleTableSlot *current = table_slot_create(leaf_, nullptr);
    Datum key[INDEX_MAX_KEYS];
    Rates rates;

    /* A row that this very command has written could not be deleted. */
    CommandCounterIncrement();
    read_columns(version, primary_key_of(leaf_), key);
    if (find_by_primary_key(sample_table_, key, copy_))
        simple_table_tuple_delete(sample_table_, &copy_->tts_tid, SnapshotSelf);
    if (find_by_primary_key(leaf_, key, current) && filter.passes(current, rates))
        insert(current, rates);
    ExecDropSingleTupleTableSlot(current);
}

void delete_all_rows(Relation sample_table, Progress &progress)
{
    delete_unless(sample_table, progress, [](TupleTableSlot *) { return false; });
    if (!IsolationUsesXactSnapshot())
        return;

    /* This transaction would go on seeing the rows that others have deleted, beside the new ones.
     */
    Snapshot own = RegisterSnapshot(GetTransactionSnapshot());

    scan_leaf(sample_table, own, "cleaning", progress, [](TupleTableSlot *) {
        ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                errmsg("could not serialize access due to a concurrent change of the sample"),
                errhint("Run the transaction again."));
    });
    UnregisterSnapshot(own);
}

void delete_orphans(const StoredPart &part, Relation table, Relation sample_table,
                    Relation only_leaf)
{
    List *key_columns = primary_key_of(sample_table);
    ExprContext *context = CreateStandaloneExprContext();
    ListOf<Leaf> leaves;
    int last_found = 0;
    Progress progress;

    /* Writers must not change a row between our looks at its copy and at itself. */
    if (only_leaf == nullptr)
        LockRelation(sample_table, ExclusiveLock);
    for (Oid oid : each_oid(only_leaf != nullptr ? list_make1_oid(RelationGetRelid(only_leaf))
                                                 : leaves_of(part.relation, AccessShareLock)))
    {
        Relation leaf = table_open(oid, AccessShareLock);

        leaves.add(make<Leaf>(leaf, bounds_of(leaf, part, table, sample_table),
                              table_slot_create(leaf, nullptr)));
    }

    delete_unless(sample_table, progress, [&](TupleTableSlot *row) {
        Datum key[INDEX_MAX_KEYS];
        bool examined = only_leaf == nullptr;

        ResetExprContext(context);
        context->ecxt_scantuple = row;
        read_columns(row, key_columns, key);

        /* Neighbouring rows mostly come from the same leaf. */
        for (int i = 0; i < leaves.size(); i++)
        {
            const int number = (last_found + i) % leaves.size();
            const Leaf *leaf = leaves[number];

            if (!ExecCheck(leaf->bounds, context))
                continue;
            last_found = number;
            if (find_by_primary_key(leaf->relation, key, leaf->slot))
                return true;
            examined = true;
        }
        return !examined;
    });

    for (const Leaf *leaf : leaves)
    {
        ExecDropSingleTupleTableSlot(leaf->slot);
        table_close(leaf->relation, NoLock);
    }
    FreeExprContext(context, true);
}

} // namespace joinsample
