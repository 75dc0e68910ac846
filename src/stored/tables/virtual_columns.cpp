#include "stored/tables/virtual_columns.h"

#include "scan/commands/select.h"
#include "stored/tables/columns.h"

namespace joinsample
{

VirtualColumns::VirtualColumns(Relation table, List *columns, Relation leaf)
{
    const Oid oid = RelationGetRelid(table);

    for (const int number : each_int(columns))
    {
        if (live_column(table, number) == nullptr || !is_virtual(oid, number))
            continue;

        List *value = expand_virtual_columns(oid, list_make1(column_of(1, oid, number)));

        value = in_terms_of(RelationGetRelid(leaf), oid, value);
        columns_.add(
            make<Column>(column_in_leaf(table, number, leaf),
                         ExecInitExpr(expression_planner(as_expr(linitial(value))), nullptr)));
    }
    if (empty())
        return;
    context_ = CreateStandaloneExprContext();
    result_ = MakeSingleTupleTableSlot(CreateTupleDescCopy(RelationGetDescr(leaf)), &TTSOpsVirtual);
}

TupleTableSlot *VirtualColumns::compute(TupleTableSlot *row) const
{
    const int width = result_->tts_tupleDescriptor->natts;

    slot_getallattrs(row);
    ExecClearTuple(result_);
    std::copy_n(row->tts_values, width, result_->tts_values);
    std::copy_n(row->tts_isnull, width, result_->tts_isnull);
    result_->tts_tid = row->tts_tid;
    context_->ecxt_scantuple = row;
    for (const Column *column : columns_)
        result_->tts_values[column->number - 1] =
            ExecEvalExpr(column->value, context_, &result_->tts_isnull[column->number - 1]);
    return ExecStoreVirtualTuple(result_);
}

} // namespace joinsample
