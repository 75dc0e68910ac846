#include "within/executor/key_values.h"

#include "scan/index/indexes.h"

extern "C"
{
#include "access/genam.h"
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

/* One descent for each value. It stops at the first beyond `most`. */
double values_in_index(HeapInput &table, Relation index, double most)
{
    const Oid type = index->rd_opcintype[0];
    const bool descends = (index->rd_indoption[0] & INDOPTION_DESC) != 0;
    const Oid greater =
        get_opcode(get_opfamily_member(index->rd_opfamily[0], type, type, BTGreaterStrategyNumber));
    const FormData_pg_attribute *column =
        TupleDescAttr(RelationGetDescr(table.table()), index->rd_index->indkey.values[0] - 1);
    IndexScanDesc scan = begin_index_scan(table.table(), index, table.snapshot(), 1);
    TupleTableSlot *row = table_slot_create(table.table(), nullptr);
    ScanKeyData test;

    const auto find = [&](int flags, Datum after) {
        ScanKeyEntryInitialize(&test, flags, 1,
                               flags == 0 ? BTGreaterStrategyNumber : InvalidStrategy, InvalidOid,
                               index->rd_indcollation[0], flags == 0 ? greater : InvalidOid, after);
        index_rescan(scan, &test, 1, nullptr, 0);
        CHECK_FOR_INTERRUPTS();
        return index_getnext_slot(scan, descends ? BackwardScanDirection : ForwardScanDirection,
                                  row);
    };
    double count = find(SK_ISNULL | SK_SEARCHNULL, 0) ? 1 : 0;

    for (bool found = find(SK_ISNULL | SK_SEARCHNOTNULL, 0); found && ++count <= most;)
    {
        bool is_null = false;

        found = find(0, datumCopy(slot_getattr(row, column->attnum, &is_null), column->attbyval,
                                  column->attlen));
    }
    ExecDropSingleTupleTableSlot(row);
    index_endscan(scan);
    return count <= most ? count : HUGE_VAL;
}

} // namespace

bool has_known_values(const RootedNode &table, Expr *key)
{
    return std::isfinite(values_listed(table, key)) || OidIsValid(index_on(table, key));
}

double most_values(const RootedNode &table, Expr *key, double expected)
{
    const double listed = values_listed(table, key);
    const Oid index = index_on(table, key);
    HeapInput *heap = table.input->as_heap();

    if (!OidIsValid(index))
        return listed;
    return std::min(listed,
                    values_in_index(*heap, heap->hold_index(index), std::min(listed, expected)));
}

} // namespace joinsample::within
