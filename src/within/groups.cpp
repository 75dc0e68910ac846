#include "within/groups.h"

namespace joinsample::within
{

KeyValues::KeyValues(Memory &memory, const Expression *key, WideRow &row)
    : row_(row), formula_(key, row), dictionary_(memory, key->expr), values_(memory, key->expr),
      tokens_(memory)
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
    const Values &values = formula_.evaluate(rows, selection);
    uint32 found[page_capacity];

    dictionary_.add(values, selection, found);
    for (int i = 0; i < selection.count; i++)
    {
        const int row = selection[i];

        numbers[row] = found[i];
        if (likely(found[i] < tokens_.size()))
            continue;

        MemoryContext caller = MemoryContextSwitchTo(row_.scratch());

        if (values.null_at(row))
            null_number_ = found[i];
        tokens_.push_back(values.null_at(row) ? 0 : values_.add(values.value[row]));
        MemoryContextSwitchTo(caller);
    }
    row_.forget();
}

NullableDatum KeyValues::value(uint32 number) const
{
    if (number == null_number_)
        return {0, true};
    return {values_[tokens_[number]], false};
}

/* Without keys there is one group, even of no rows. */
Groups::Groups(Memory &memory, ListOf<KeyValues> keys)
    : keys_(keys), key_numbers_(memory), size_(keys.empty() ? 1 : 0)
{
    for (int i = 1; i < keys.size(); i++)
        levels_.add(make<Level>(IntMap(memory), 0U));
}

void Groups::add(int count)
{
    if (keys_.empty())
        return;

    std::copy_n(keys_[0]->numbers, count, numbers);
    for (int i = 0; i < levels_.size(); i++)
    {
        Level &level = *levels_[i];
        const uint32 *next = keys_[i + 1]->numbers;

        for (int row = 0; row < count; row++)
        {
            numbers[row] = level.pairs.find_or_add(
                static_cast<int64>(uint64{numbers[row]} << 32 | next[row]), level.size);
            if (numbers[row] == level.size && level.size++ == max_input_rows)
                exceed(Limit::InputRows);
        }
    }

    for (int row = 0; row < count; row++)
    {
        if (likely(numbers[row] < size_))
            continue;
        size_++;
        for (const KeyValues *key : keys_)
            key_numbers_.push_back(key->numbers[row]);
    }
}

NullableDatum Groups::key(uint32 group, int position) const
{
    return keys_[position]->value(key_numbers_[size_t{group} * keys_.size() + position]);
}

} // namespace joinsample::within
