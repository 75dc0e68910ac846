#include "scan/simple_filter.h"

#include "keys/comparison.h"
#include "report/settings.h"
#include "scan/constants.h"

extern "C"
{
#include "access/nbtree.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{

SimpleFilter *SimpleFilter::recognize(Expr *filter, const InputSpec &input, WideRow &row,
                                      bool may_evaluate)
{
    if (!settings.simple_filters)
        return nullptr;
    if (!is_binary_opclause(filter))
        return recognize_test(filter, input, row);

    const OpExpr *op = castNode(OpExpr, filter);
    Expr *column = as_expr(linitial(op->args));
    Expr *other = as_expr(lsecond(op->args));
    const bool column_first = plain_slot(column) >= 0;

    if (!column_first)
        std::swap(column, other);
    if (plain_slot(column) < 0 || !(may_evaluate || row.is_at_hand(as_node(strip_relabel(other)))))
        return nullptr;

    auto *simple = make<SimpleFilter>(input, plain_slot(column), row);

    return simple->compare_bytes(op, other) ||
                   simple->compare_integers(op->opno, column, other, column_first)
               ? simple
               : nullptr;
}

/* A boolean column, or one that IS NULL; or the opposite. */
SimpleFilter *SimpleFilter::recognize_test(Expr *filter, const InputSpec &input, WideRow &row)
{
    const NullTest *test = IsA(filter, NullTest) ? castNode(NullTest, filter) : nullptr;
    Expr *column = test != nullptr        ? test->arg
                   : is_notclause(filter) ? get_notclausearg(filter)
                                          : filter;

    if (plain_slot(column) < 0 || (test != nullptr && test->argisrow))
        return nullptr;

    auto *simple = make<SimpleFilter>(input, plain_slot(column), row);

    simple->test_ = test != nullptr ? Test::IsNull : Test::IsTrue;
    simple->negated_ = test != nullptr ? test->nulltesttype == IS_NOT_NULL : column != filter;
    return simple;
}

SimpleFilter::SimpleFilter(const InputSpec &input, int slot, WideRow &row)
    : row_(row), decoder_(input, bms_make_singleton(slot), row), values_(decoder_.values(slot))
{
}

bool SimpleFilter::compare_bytes(const OpExpr *op, Expr *other)
{
    const Equality equality = equality_of(op->opfuncid, op->inputcollid);

    if (equality != Equality::Bytes && equality != Equality::BytesWithoutPadding)
        return false;

    const Const *constant = as_constant(other, row_);

    if (constant == nullptr || constant->constisnull)
        return false;
    kind_ = equality;
    bytes_ = bytes_of(constant->constvalue, equality);
    return true;
}

/* Every comparison is a closed range, or the complement of one. */
bool SimpleFilter::compare_integers(Oid op, Expr *column, Expr *other, bool column_first)
{
    for (const auto *meaning : each<OpBtreeInterpretation>(get_op_btree_interpretation(op)))
    {
        if (!orders_as_integers(get_opfamily_proc(meaning->opfamily_id, meaning->oplefttype,
                                                  meaning->oprighttype, BTORDER_PROC)) ||
            op >= FirstUnpinnedObjectId || meaning->opfamily_id >= FirstUnpinnedObjectId)
            continue;

        const Const *constant = as_constant(other, row_);
        if (constant == nullptr || constant->constisnull)
            return false;

        const int strategy = column_first || meaning->strategy == not_equal_strategy
                                 ? meaning->strategy
                                 : BTCommuteStrategyNumber(meaning->strategy);
        const int64 value = AsInteger(other)(constant->constvalue);

        as_integer_ = AsInteger(column);
        negated_ = strategy == BTLessStrategyNumber || strategy == BTGreaterStrategyNumber ||
                   strategy == not_equal_strategy;
        if (strategy != BTLessEqualStrategyNumber && strategy != BTGreaterStrategyNumber)
            lowest_ = value;
        if (strategy != BTGreaterEqualStrategyNumber && strategy != BTLessStrategyNumber)
            highest_ = value;
        return true;
    }
    return false;
}

template <class Holds>
void SimpleFilter::keep_where(TuplePage &page, Holds holds) const
{
    const int for_null = test_ == Test::IsNull && !negated_ ? 1 : 0;
    const int count = page.count;
    const Values &values = *values_;
    const bool has_nulls = values.has_nulls;
    int kept = 0;

    for (int row = 0; row < count; row++)
    {
        page.tuples[kept] = page.tuples[row];
        page.refs[kept] = page.refs[row];
        kept += unlikely(has_nulls && values.is_null[row]) ? for_null : holds(values.value[row]);
    }
    page.count = kept;
}

void SimpleFilter::apply(TuplePage &page)
{
    decoder_.decode(page);
    if (test_ == Test::IsNull)
        return keep_where(page, [negated = negated_](Datum) { return negated; });
    if (test_ == Test::IsTrue)
        return keep_where(
            page, [negated = negated_](Datum value) { return DatumGetBool(value) != negated; });
    if (kind_ == Equality::Integers)
    {
        const auto lowest = static_cast<uint64>(lowest_);
        const uint64 width = static_cast<uint64>(highest_) - lowest;

        keep_where(page, [=, as_integer = as_integer_, negated = negated_](Datum value) {
            return (static_cast<uint64>(as_integer(value)) - lowest <= width) != negated;
        });
        return;
    }

    MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

    keep_where(page, [&](Datum value) {
        const bool equal = bytes_of(value, kind_) == bytes_;

        row_.forget();
        return equal;
    });
    MemoryContextSwitchTo(caller);
}

} // namespace joinsample
