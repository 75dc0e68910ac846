#include "within/executor/groups.h"

namespace joinsample::within
{

KeyValues::KeyValues(Memory &memory, const Expression *key, WideRow &row)
    : key_(key), row_(row), formula_(key, row), dictionary_(memory, key->expr)
{
    if (plain_slot(key->expr) < 0 && list_length(formula_.slots()) == 1 &&
        get_typbyval(exprType(as_node(linitial(pull_var_clause(as_node(key->expr), 0))))))
        memo_ = make_array<Remembered>(size_t{1} << memo_bits);
}

KeyValues::Remembered &KeyValues::remembered(Datum argument) const
{
    return memo_[argument * uint64{0x9e3779b97f4a7c15} >> (64 - memo_bits)];
}

void KeyValues::add(const Rows &rows)
{
    if (memo_ == nullptr)
        return add_selected(rows, {nullptr, rows.count});

    const Values &arguments = *rows.columns[linitial_int(formula_.slots())];
    uint16 unknown[page_capacity];
    int count = 0;

    for (int row = 0; row < rows.count; row++)
    {
        const Remembered &entry = remembered(arguments.value[row]);

        numbers[row] = entry.successor - 1;
        if (arguments.null_at(row) || entry.successor == 0 ||
            entry.argument != arguments.value[row])
            unknown[count++] = static_cast<uint16>(row);
    }
    if (count > 0)
        add_selected(rows, {unknown, count});
    for (int i = 0; i < count; i++)
        if (const int row = unknown[i]; !arguments.null_at(row))
            remembered(arguments.value[row]) = {arguments.value[row], numbers[row] + 1};
}

void KeyValues::add_selected(const Rows &rows, Selection selection)
{
    uint32 found[page_capacity];

    dictionary_.add(formula_.evaluate(rows, selection), selection, found);
    for (int i = 0; i < selection.count; i++)
        numbers[selection[i]] = found[i];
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
Groups::Groups(Memory &memory, ListOf<KeyValues> keys) : keys_(keys), size_(keys.empty() ? 1 : 0)
{
    for (const KeyValues *key : keys)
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

    std::copy_n(keys_[0]->numbers, count, numbers);
    for (int i = 0; i < pairs_.size(); i++)
        pairs_[i]->add_all(numbers, keys_[i + 1]->numbers, count);

    for (int row = 0; row < count; row++)
        if (unlikely(numbers[row] == size_))
        {
            firsts[new_groups++] = static_cast<uint16>(row);
            size_++;
        }
    for (int i = 0; i < keys_.size() && new_groups > 0; i++)
        keys_[i]->copy(rows, {firsts, new_groups}, *values_[i]);
}

NullableDatum Groups::key(uint32 group, int position) const
{
    const CopiedColumn &column = *values_[position];

    return column.is_null(group) ? NullableDatum{0, true}
                                 : NullableDatum{column.value(group), false};
}

} // namespace joinsample::within
