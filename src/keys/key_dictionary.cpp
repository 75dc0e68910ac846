#include "keys/key_dictionary.h"

namespace joinsample
{

KeyDictionary::KeyDictionary(Memory &memory, ListOf<Comparison> keys)
{
    for (const Comparison *key : keys)
        columns_.add(make<Level>(KeyColumn(memory, *key), PairMap(memory)));
}

KeyDictionary::KeyDictionary(Memory &memory, Expressions strata)
{
    for (const Expression *key : strata)
        columns_.add(make<Level>(KeyColumn(memory, key->expr), PairMap(memory)));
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
        level.pairs.add_all(groups, next, rows.count);
        size_ = level.pairs.size();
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

        columns_[column]->column.find(*columns[column], count, next);
        columns_[column]->pairs.find_all(groups, next, count);
    }
}

} // namespace joinsample
