#include "within/executor/key_values.h"

#include "scan/index/indexes.h"

extern "C"
{
#include "access/nbtree.h"
#include "access/tableam.h"
#include "utils/array.h"
#include "utils/datum.h"
#include "utils/typcache.h"
}

namespace joinsample::within
{
namespace
{

Oid family_of(const Expr *key)
{
    return lookup_type_cache(exprType(as_node(key)), TYPECACHE_BTREE_OPFAMILY)->btree_opf;
}

/* By key = value, or key IN (values). */
double values_listed_by(const Expr *filter, Expr *key)
{
    const auto is_equality = [&](const auto *op) {
        return list_length(op->args) == 2 &&
               equal(strip_relabel(as_expr(linitial(op->args))), strip_relabel(key)) &&
               !contain_var_clause(as_node(lsecond(op->args))) &&
               op->inputcollid == exprCollation(as_node(key)) &&
               get_op_opfamily_strategy(op->opno, family_of(key)) == BTEqualStrategyNumber;
    };

    if (IsA(filter, OpExpr) && is_equality(castNode(OpExpr, filter)))
        return 1;
    if (!IsA(filter, ScalarArrayOpExpr) || !castNode(ScalarArrayOpExpr, filter)->useOr ||
        !is_equality(castNode(ScalarArrayOpExpr, filter)))
        return HUGE_VAL;

    const Node *values = as_node(lsecond(castNode(ScalarArrayOpExpr, filter)->args));

    if (IsA(values, ArrayExpr) && !castNode(ArrayExpr, values)->multidims)
        return list_length(castNode(ArrayExpr, values)->elements);
    if (!IsA(values, Const) || castNode(Const, values)->constisnull)
        return HUGE_VAL;

    const ArrayType *array = DatumGetArrayTypeP(castNode(Const, values)->constvalue);

    return ArrayGetNItems(ARR_NDIM(array), ARR_DIMS(array));
}

double values_listed(const RootedNode &table, Expr *key)
{
    double most = HUGE_VAL;

    for (const Expression *filter : table.filters)
        most = std::min(most, values_listed_by(filter->expr, key));
    return most;
}

/* A B-tree that begins with the key, or none. It would also tell of rows that a policy hides. */
Oid index_on(const RootedNode &table, Expr *key)
{
    const HeapInput *heap = table.input->as_heap();
    const AttrNumber attribute = attribute_behind(key, table.input->spec);
    Oid found = InvalidOid;

    if (heap != nullptr && heap->is_one_table() && attribute > 0 && heap->spec.policies.empty())
        any_index(heap->table(), [&](Relation index) {
            if (is_complete_btree(index, heap->snapshot()) &&
                index->rd_index->indkey.values[0] == attribute &&
                index->rd_opfamily[0] == family_of(key) &&
                index->rd_indcollation[0] == exprCollation(as_node(key)))
                found = RelationGetRelid(index);
            return OidIsValid(found);
        });
    return found;
}

} // namespace

ValueCursor::ValueCursor(const RootedNode &table, Expr *column)
{
    HeapInput &heap = *table.input->as_heap();

    index_ = heap.hold_index(index_on(table, column));
    scan_ = begin_index_scan(heap.table(), index_, heap.snapshot(), 1);
    row_ = table_slot_create(heap.table(), nullptr);
}

/* Without flags, for the values after the given one. */
bool ValueCursor::search(int flags, Datum after)
{
    const Oid type = index_->rd_opcintype[0];
    const Oid greater =
        get_opfamily_member(index_->rd_opfamily[0], type, type, BTGreaterStrategyNumber);

    ScanKeyEntryInitialize(&test_, flags, 1, flags == 0 ? BTGreaterStrategyNumber : InvalidStrategy,
                           InvalidOid, index_->rd_indcollation[0],
                           flags == 0 ? get_opcode(greater) : InvalidOid, after);
    index_rescan(scan_, &test_, 1, nullptr, 0);
    return next_row();
}

bool ValueCursor::next_row()
{
    const bool descends = (index_->rd_indoption[0] & INDOPTION_DESC) != 0;

    CHECK_FOR_INTERRUPTS();
    return index_getnext_slot(scan_, descends ? BackwardScanDirection : ForwardScanDirection,
                              row_) ||
           ((test_.sk_flags & SK_SEARCHNULL) != 0 && next_value());
}

bool ValueCursor::next_value()
{
    const FormData_pg_attribute *column =
        TupleDescAttr(row_->tts_tupleDescriptor, index_->rd_index->indkey.values[0] - 1);

    if (!std::exchange(has_begun_, true))
        return search(SK_ISNULL | SK_SEARCHNULL, 0);
    if ((test_.sk_flags & SK_SEARCHNULL) != 0)
        return search(SK_ISNULL | SK_SEARCHNOTNULL, 0);
    return search(0, datumCopy(value().value, column->attbyval, column->attlen));
}

NullableDatum ValueCursor::value() const
{
    NullableDatum value = {};

    value.value = slot_getattr(row_, index_->rd_index->indkey.values[0], &value.isnull);
    return value;
}

void ValueCursor::close()
{
    ExecDropSingleTupleTableSlot(row_);
    index_endscan(scan_);
}

bool has_index_of_images(const RootedNode &table, Expr *key)
{
    const Oid index = index_on(table, key);

    return OidIsValid(index) && _bt_allequalimage(table.input->as_heap()->hold_index(index), false);
}

bool has_known_values(const RootedNode &table, Expr *key)
{
    return std::isfinite(values_listed(table, key)) || OidIsValid(index_on(table, key));
}

double most_values(const RootedNode &table, Expr *key, double expected)
{
    const double listed = values_listed(table, key);
    double count = 0;

    if (!OidIsValid(index_on(table, key)))
        return listed;

    auto *cursor = make<ValueCursor>(table, key);

    while (count <= std::min(listed, expected) && cursor->next_value())
        count++;
    cursor->close();
    return count <= std::min(listed, expected) ? count : listed;
}

} // namespace joinsample::within
