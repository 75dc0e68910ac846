#include "within/totals/groups.h"

#include "report/prices.h"
#include "within/batch/memo.h"
#include "within/batch/period.h"

namespace joinsample::within
{

KeyValues::KeyValues(Memory &memory, const Expression *key, WideRow &row, bool is_grouped)
    : key_(key), row_(row), formula_(key, row)
{
    if (!is_grouped)
        return;
    dictionary_ = make<KeyColumn>(memory, key->expr);
    period_ = Period::of(key->expr, row);

    /* The formula itself remembers results that fit a Datum. */
    if (plain_slot(key->expr) < 0 && !get_typbyval(exprType(as_node(key->expr))))
        memo_ = Memo::for_expression(key->expr);
}

bool KeyValues::add_by_period(const Rows &rows)
{
    const Period::Fit fit = period_->fit(rows);

    if (fit == Period::Fit::Unknown)
        return false;
    if (fit == Period::Fit::New)
    {
        add_selected(rows, {nullptr, 1});
        number_of_period_ = numbers[0];
    }
    std::fill_n(numbers, rows.count, number_of_period_);
    return true;
}

void KeyValues::add(const Rows &rows)
{
    rows_ += rows.count;
    is_uniform = period_ != nullptr && add_by_period(rows);
    if (is_uniform)
        return;
    if (memo_ == nullptr)
        return add_selected(rows, {nullptr, rows.count});

    Values known;

    known.has_nulls = false;
    memo_->evaluate(rows, {nullptr, rows.count}, known, [&](Selection unknown) {
        add_selected(rows, unknown);
        for (int i = 0; i < unknown.count; i++)
            known.value[unknown[i]] = UInt32GetDatum(numbers[unknown[i]]);
    });
    for (int row = 0; row < rows.count; row++)
        numbers[row] = DatumGetUInt32(known.value[row]);
}

void KeyValues::add_selected(const Rows &rows, Selection selection)
{
    uint32 found[page_capacity];

    dictionary_->add(formula_.evaluate(rows, selection), selection, found);
    for (int i = 0; i < selection.count; i++)
        numbers[selection[i]] = found[i];
    rows_looked_up_ += selection.count;
}

double KeyValues::cost_of_row() const
{
    return price::step +
           (price::step + formula_.cost_of_row()) * (rows_ > 0 ? rows_looked_up_ / rows_ : 1);
}

void KeyValues::copy(const Rows &rows, Selection selection, CopiedColumn &column)
{
    const Values &values = formula_.evaluate(rows, selection);
    MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

    for (int i = 0; i < selection.count; i++)
        column.add(values.value[selection[i]], values.null_at(selection[i]));
    MemoryContextSwitchTo(caller);
    row_.forget();
}

/* Without keys there is one group, even of no rows. */
Groups::Groups(Memory &memory, ListOf<KeyValues> keys, ListOf<KeyValues> carried)
    : keys_(keys), copied_{list_concat_copy(keys.cells, carried.cells)}, size_(keys.empty() ? 1 : 0)
{
    for (const KeyValues *key : copied_)
        values_.add(make<CopiedColumn>(memory, key->expr()));
    for (int i = 1; i < keys.size(); i++)
        pairs_.add(make<PairMap>(memory));
}

void Groups::add(const Rows &rows)
{
    const int count = rows.count;
    uint16 firsts[page_capacity];
    int new_groups = 0;

    if (keys_.empty())
        return;

    is_uniform = pairs_.empty() && keys_[0]->is_uniform;
    std::copy_n(keys_[0]->numbers, count, numbers);
    for (int i = 0; i < pairs_.size(); i++)
        pairs_[i]->add_all(numbers, keys_[i + 1]->numbers, count);

    for (int row = 0; row < count; row++)
        if (unlikely(numbers[row] == size_))
        {
            firsts[new_groups++] = static_cast<uint16>(row);
            size_++;
        }
    for (int i = 0; i < copied_.size() && new_groups > 0; i++)
        copied_[i]->copy(rows, {firsts, new_groups}, *values_[i]);
}

/* Many groups miss the cache. */
double Groups::cost_of_row() const
{
    constexpr uint32 cached_groups = 10000;

    return pairs_.size() * price::step + (size_ > cached_groups ? price::stored_row : 0);
}

NullableDatum Groups::key(uint32 group, int position) const
{
    const CopiedColumn &column = *values_[position];

    return column.is_null(group) ? NullableDatum{0, true}
                                 : NullableDatum{column.value(group), false};
}

} // namespace joinsample::within
