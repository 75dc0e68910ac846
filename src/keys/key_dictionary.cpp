#include "keys/key_dictionary.h"

namespace joinsample
{
namespace
{

/* A pair with no_group in it is never added, so it is never found either. */
int64 pair_of(uint32 first, uint32 second)
{
    return static_cast<int64>(uint64{first} << 32 | second);
}

} // namespace

KeyDictionary::KeyDictionary(Memory &memory, ListOf<Comparison> keys)
{
    for (const Comparison *key : keys)
        columns_.add(make<Level>(KeyColumn(memory, *key), IntMap(memory), 0U));
}

KeyDictionary::KeyDictionary(Memory &memory, Expressions strata)
{
    for (const Expression *key : strata)
        columns_.add(make<Level>(KeyColumn(memory, key->expr), IntMap(memory), 0U));
}

void KeyDictionary::add(const Values *const *columns, Selection rows, uint32 *groups)
{
    if (columns_.empty())
    {
        std::fill_n(groups, rows.count, 0);
        size_ |= rows.count > 0;
        return;
    }

    columns_[0]->column.add(*columns[0], rows, groups);
    size_ = columns_[0]->column.size();
    for (int column = 1; column < columns_.size(); column++)
    {
        Level &level = *columns_[column];
        uint32 next[page_capacity];

        level.column.add(*columns[column], rows, next);
        for (int i = 0; i < rows.count; i++)
        {
            groups[i] = groups[i] == no_group || next[i] == no_group
                            ? no_group
                            : level.pairs.find_or_add(pair_of(groups[i], next[i]), level.size);
            if (groups[i] == level.size && level.size++ == max_input_rows)
                exceed(Limit::InputRows);
        }
        size_ = level.size;
    }
}

void KeyDictionary::find(const Values *const *columns, int count, uint32 *groups) const
{
    if (columns_.empty())
    {
        std::fill_n(groups, count, size_ > 0 ? 0 : no_group);
        return;
    }

    columns_[0]->column.find(*columns[0], count, groups);
    for (int column = 1; column < columns_.size(); column++)
    {
        uint32 next[page_capacity];
        int64 pairs[page_capacity];

        columns_[column]->column.find(*columns[column], count, next);
        for (int row = 0; row < count; row++)
            pairs[row] = pair_of(groups[row], next[row]);
        columns_[column]->pairs.find_all(pairs, count, groups);
    }
}

} // namespace joinsample
