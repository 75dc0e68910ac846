#include "within/batch/row_batch.h"

#include "within/batch/costs.h"
#include "within/batch/memo.h"

extern "C"
{
#include "utils/datum.h"
#include "utils/memutils.h"
}

namespace joinsample::within
{
namespace
{

struct Blank
{
    Blank()
    {
        nulls.has_nulls = true;
        std::fill_n(nulls.is_null, page_capacity, true);
        std::fill_n(ones, page_capacity, 1);
    }

    Values nulls = {};
    double ones[page_capacity] = {};
};

const Blank blank;

} // namespace

Rows null_rows(int width)
{
    const Rows rows = {1, make_array<const Values *>(width), blank.ones};

    std::fill_n(rows.columns, width, &blank.nulls);
    return rows;
}

RowPicker::RowPicker(int width)
    : width_(width), rows_(null_rows(width)), copies_(make_array<Values *>(width)), masses_()
{
}

Rows &RowPicker::pick(const Rows &from, const uint16 *picks, int count, const double *masses)
{
    bool keeps_places = true;

    for (int i = 0; i < count; i++)
    {
        masses_[i] = masses != nullptr ? masses[i] : from.masses[picks[i]];
        keeps_places &= picks[i] == i;
    }
    rows_.count = count;
    rows_.masses = masses_;

    for (int slot = 0; slot < width_; slot++)
    {
        const Values &source = *from.columns[slot];

        rows_.columns[slot] = &source;
        if (keeps_places || &source == &blank.nulls)
            continue;
        if (copies_[slot] == nullptr)
            copies_[slot] = static_cast<Values *>(
                MemoryContextAllocZero(GetMemoryChunkContext(copies_), sizeof(Values)));

        Values &copy = *copies_[slot];

        for (int i = 0; i < count; i++)
            copy.value[i] = source.value[picks[i]];
        copy.has_nulls = source.has_nulls;
        for (int i = 0; i < count && source.has_nulls; i++)
            copy.is_null[i] = source.is_null[picks[i]];
        rows_.columns[slot] = &copy;
    }
    return rows_;
}

Formula::Formula(const Expression *expression, WideRow &row)
    : expression_(expression), row_(row), plain_slot_(plain_slot(expression->expr))
{
    for (const int slot : members_of(slots_in(expression->expr)))
        slots_ = lappend_int(slots_, slot);
    get_typlenbyval(exprType(as_node(expression->expr)), &length_, &by_value_);
    if (plain_slot_ >= 0)
        return;
    cost_ = cost_of_expression(expression->expr);
    hidden_cost_ = hidden_cost_of(expression->expr);
    if (by_value_)
        memo_ = Memo::for_expression(expression->expr);
    else
        results_ = AllocSetContextCreateInternal(CurrentMemoryContext, "JoinSample values",
                                                 ALLOCSET_DEFAULT_SIZES);
}

const Values &Formula::evaluate(const Rows &rows, Selection selection)
{
    if (plain_slot_ >= 0)
        return *rows.columns[plain_slot_];
    if (results_ != nullptr)
        MemoryContextReset(results_);

    values_.has_nulls = false;
    asked_ += selection.count;
    if (memo_ == nullptr)
        compute(rows, selection);
    else
        memo_->evaluate(rows, selection, values_,
                        [&](Selection unknown) { compute(rows, unknown); });
    return values_;
}

void Formula::compute(const Rows &rows, Selection selection)
{
    evaluated_ += selection.count;
    for (int i = 0; i < selection.count; i++)
    {
        bool is_null = false;

        rows.load(selection[i], slots_, row_);

        Datum value = row_.evaluate(expression_, &is_null);

        if (!is_null && !by_value_)
        {
            MemoryContext caller = MemoryContextSwitchTo(results_);

            value = datumCopy(value, false, length_);
            MemoryContextSwitchTo(caller);
        }
        values_.set(selection[i], value, is_null);
        row_.forget();
    }
}

Selection rows_where(const Values &truth, Selection selection, uint16 *kept)
{
    int count = 0;

    for (int i = 0; i < selection.count; i++)
    {
        const int row = selection[i];

        kept[count] = static_cast<uint16>(row);
        count += !truth.null_at(row) && DatumGetBool(truth.value[row]);
    }
    return {kept, count};
}

Expressions columns_read(Expressions expressions, const InputSpec &input)
{
    Bitmapset *unread = nullptr;
    Expressions columns;

    for (const Column *column : input.columns)
        unread = bms_add_member(unread, column->slot);
    for (const Expression *expression : expressions)
        any_node(expression->expr, [&](Node *node) {
            if (IsA(node, Var) && bms_is_member(plain_slot(as_expr(node)), unread))
            {
                unread = bms_del_member(unread, plain_slot(as_expr(node)));
                columns.add(compile(as_expr(node)));
            }
            return false;
        });
    return columns;
}

TableRows::TableRows(const RootedNode &table, Expressions columns, WideRow &row, int width)
    : scan(*table.input, row, table.filters, columns), rows_(null_rows(width))
{
}

const Rows &TableRows::of(const Batch &batch)
{
    rows_.count = batch.count;
    for (int i = 0; i < scan.expressions.size(); i++)
        rows_.columns[plain_slot(scan.expressions[i]->expr)] = batch.columns[i];
    return rows_;
}

} // namespace joinsample::within
