/*
 * ANALYZE takes its rows from far more pages than most samples do, so the ends of a histogram can
 * reveal values that a sample has missed. They only ever make it larger.
 */
#include "within/totals/tails.h"
#include "scan/heap/heap_input.h"
#include "scan/statistics.h"

#include "scan/constants.h"
#include "within/batch/arithmetic.h"
#include "within/totals/expression_statistics.h"

extern "C"
{
#include "catalog/pg_statistic.h"
#include "utils/syscache.h"
}

namespace joinsample::within
{
namespace
{

/* Finds the columns that an expression reads outside the conditions of CASE. */
bool find_operands(Node *node, Bitmapset **slots)
{
    if (node == nullptr)
        return false;
    if (IsA(node, CaseExpr))
    {
        for (const CaseWhen *when : each<CaseWhen>(castNode(CaseExpr, node)->args))
            find_operands(as_node(when->result), slots);
        return find_operands(as_node(castNode(CaseExpr, node)->defresult), slots);
    }
    if (IsA(node, Var))
        *slots = bms_add_member(*slots, plain_slot(as_expr(node)));
    return walk_children(node, find_operands, slots);
}

/* The parts that are numbers, and are evaluated whenever the whole is. */
List *certain_parts(Expr *expr, List *parts)
{
    List *operands = NIL;

    check_stack_depth();
    if (IsA(expr, FuncExpr) || IsA(expr, OpExpr))
        operands =
            IsA(expr, FuncExpr) ? castNode(FuncExpr, expr)->args : castNode(OpExpr, expr)->args;
    if (IsA(expr, CoalesceExpr))
        operands = list_make1(linitial(castNode(CoalesceExpr, expr)->args));
    for (Expr *operand : each<Expr>(operands))
        parts = certain_parts(operand, parts);
    if (plain_slot(expr) < 0 && is_quantity(getBaseType(exprType(as_node(expr)))) &&
        contain_var_clause(as_node(expr)))
        parts = lappend(parts, expr);
    return parts;
}

/* Calls visit(part, statistics) for each part that ANALYZE has looked at. */
template <class Visit>
void for_each_analyzed_part(JoinContext &context, Expr *expr, Visit visit)
{
    for (Expr *part : each<Expr>(certain_parts(expr, NIL)))
        for (Input *table : context.inputs)
            for (HeapTuple statistics : each<HeapTupleData>(statistics_of_expression(*table, part)))
                visit(part, statistics);
}

} // namespace

/* In a condition, a date only picks a period, and the dates outside that are no surprise. */
ListOf<Tail> Tail::of(JoinContext &context, Expressions expressions)
{
    ListOf<Tail> tails;
    Bitmapset *operands = nullptr;

    for (const Expression *expression : expressions)
        find_operands(as_node(expression->expr), &operands);
    for (Input *table : context.inputs)
        for (const Expression *column : columns_read(expressions, table->spec))
            if (const Oid type = getBaseType(exprType(as_node(column->expr)));
                is_quantity(type) ||
                (is_moment(type) && bms_is_member(plain_slot(column->expr), operands)))
                tails.add(make<Tail>(context, *table, castNode(Var, column->expr)));
    for (const Expression *expression : expressions)
        for_each_analyzed_part(context, expression->expr, [&](Expr *part, HeapTuple statistics) {
            tails.add(make<Tail>(context, part, statistics));
        });
    return tails;
}

Tail::Tail(JoinContext &context, Expr *part, HeapTuple statistics)
    : row_(context.row), values_(compile(part), context.row), slot_(-1),
      type_(getBaseType(exprType(as_node(part))))
{
    add_known(statistics);
}

Tail::Tail(JoinContext &context, Input &table, const Var *column)
    : row_(context.row), values_(compile(as_expr(column)), context.row),
      slot_(column->varattno - 1), type_(getBaseType(column->vartype))
{
    const AttrNumber attribute = attribute_behind(as_expr(column), table.spec);

    /* The size of the sample would tell of rows that a policy or a view hides. */
    has_statistics_ =
        table.as_heap() != nullptr && attribute > 0 && sees_all_values(table.spec, attribute);
    if (!has_statistics_)
        return;

    /* Autovacuum analyzes the partitions, and not their parent. */
    for (const auto *partition : table.as_heap()->partitions())
        if (const Layout &layout = partition->layout; !partition->pruned && partition->blocks > 0)
            read_statistics(layout.table, layout.attributes != nullptr
                                              ? layout.attributes[attribute - 1]
                                              : attribute);
    for (const Expression *filter : table.spec.filters)
        apply_filter(filter->expr);
}

void Tail::add(ValueRange &range, Datum value) const
{
    const double number = as_double(value, type_);

    range.add(std::isnan(number) ? HUGE_VAL : number);
}

void Tail::read_statistics(Oid table, AttrNumber attribute)
{
    HeapTuple statistics = find_statistics(table, attribute, false);

    if (!HeapTupleIsValid(statistics))
    {
        has_statistics_ = false;
        return;
    }
    add_known(statistics);
    ReleaseSysCache(statistics);
}

void Tail::add_known(HeapTuple statistics)
{
    for (const int kind : {STATISTIC_KIND_MCV, STATISTIC_KIND_HISTOGRAM})
    {
        AttStatsSlot slot;

        if (!get_attstatsslot(&slot, statistics, kind, InvalidOid, ATTSTATSSLOT_VALUES))
            continue;
        for (int i = 0; i < slot.nvalues && getBaseType(slot.valuetype) == type_; i++)
            add(known_, slot.values[i]);
        free_attstatsslot(&slot);
    }
}

/* Values that a comparison with a constant keeps out of the join are no surprise. */
void Tail::apply_filter(const Expr *filter)
{
    if (!is_binary_opclause(filter))
        return;

    const OpExpr *op = castNode(OpExpr, filter);
    const bool column_first = plain_slot(as_expr(linitial(op->args))) == slot_;
    Expr *other = strip_relabel(as_expr(list_nth(op->args, column_first ? 1 : 0)));
    const Oid type = exprType(as_node(other));
    const List *meanings = get_op_btree_interpretation(op->opno);

    if (meanings == NIL || op->opno >= FirstGenbkiObjectId ||
        (!column_first && plain_slot(as_expr(lsecond(op->args))) != slot_) ||
        !(IsA(other, Const) || IsA(other, Param)) || !(is_quantity(type) || is_moment(type)))
        return;

    const Const *constant = as_constant(other, row_);
    const int strategy = static_cast<OpBtreeInterpretation *>(linitial(meanings))->strategy;

    if (constant->constisnull || strategy > BTMaxStrategyNumber)
        return;

    const double limit = as_double(constant->constvalue, constant->consttype);
    const int side = (strategy - BTEqualStrategyNumber) * (column_first ? 1 : -1);

    if (side <= 0)
        known_.highest = std::min(known_.highest, limit);
    if (side >= 0)
        known_.lowest = std::max(known_.lowest, limit);
}

void Tail::note(const Rows &rows, Selection counting)
{
    if (stretch() == 1 && !has_unmet_negatives())
        return;

    const Values &values = values_.evaluate(rows, counting);
    MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

    for (int i = 0; i < counting.count; i++)
        if (!values.null_at(counting[i]))
            add(met_, values.value[counting[i]]);

    /* A zero counts for nothing, but has been met. */
    for (int row = 0; row < rows.count && slot_ >= 0 && counting.count < rows.count; row++)
        if (!values.null_at(row) && as_double(values.value[row], type_) == 0)
            met_.add(0);
    MemoryContextSwitchTo(caller);
    row_.forget();
}

/* An expression might fail on a row that FILTER leaves out. */
void Tail::note_outside_sample(const Rows &rows)
{
    if (slot_ < 0)
        return;

    const Values &values = *rows.columns[slot_];
    MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

    for (int row = 0; row < rows.count; row++)
        if (!values.null_at(row))
            add(known_, values.value[row]);
    MemoryContextSwitchTo(caller);
    row_.forget();
}

double Tail::stretch() const
{
    constexpr double alike = 2;

    if (std::isinf(known_.width()))
        return HUGE_VAL;
    return known_.width() > alike * met_.width() ? known_.width() / met_.width() : 1;
}

} // namespace joinsample::within
