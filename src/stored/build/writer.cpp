#include "stored/build/writer.h"

#include "pg/nodes/walk.h"
#include "scan/commands/leaves.h"
#include "scan/commands/select.h"
#include "stored/catalog/layout.h"
#include "stored/tables/columns.h"
#include "stored/tables/primary_key.h"

extern "C"
{
#include "executor/executor.h"
}

namespace joinsample
{

SampleWriter::SampleWriter(const StoredPart &part, Relation table, Relation leaf,
                           Relation sample_table)
    : part_(part), leaf_(leaf), sample_table_(sample_table),
      sources_(make_array<AttrNumber>(RelationGetNumberOfAttributes(sample_table))),
      state_(CreateExecutorState()), target_(makeNode(ResultRelInfo)),
      copy_(table_slot_create(sample_table, nullptr)), virtual_(table, part.originals, leaf)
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

    row = virtual_.fill_in(row);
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
bool SampleWriter::withdraw(TupleTableSlot *version, TupleTableSlot *current)
{
    Datum key[INDEX_MAX_KEYS];

    /* A row that this very command has written could not be deleted. */
    CommandCounterIncrement();
    read_columns(version, primary_key_of(leaf_), key);
    if (find_by_primary_key(sample_table_, key, SnapshotSelf, copy_))
        simple_table_tuple_delete(sample_table_, &copy_->tts_tid, SnapshotSelf);
    return find_by_primary_key(leaf_, key, SnapshotSelf, current);
}

void delete_all_rows(Relation sample_table, Progress &progress)
{
    delete_unless(sample_table, progress, [](TupleTableSlot *, Snapshot) { return false; });
    if (!IsolationUsesXactSnapshot())
        return;

    /* This transaction would go on seeing the rows that others have deleted, beside the new ones.
     */
    Snapshot own = RegisterSnapshot(GetTransactionSnapshot());

    read_own_rows(sample_table, own, "cleaning", progress, [](TupleTableSlot *) {
        ereport(ERROR, errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
                errmsg("could not serialize access due to a concurrent change of the sample"),
                errhint("Run the transaction again."));
    });
    UnregisterSnapshot(own);
}

} // namespace joinsample
