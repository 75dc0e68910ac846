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

void KeyDictionary::add_prefix(const Values *const *columns, int width, Selection rows,
                               uint32 *groups)
{
    if (columns_.empty())
    {
        std::fill_n(groups, rows.count, 0);
        size_ |= rows.count > 0;
        return;
    }

    columns_[0]->column.add(*columns[0], rows, groups);
    size_ = columns_[0]->column.size();
    for (int column = 1; column < width; column++)
        add_column(*columns[column], column, rows, groups);
}

void KeyDictionary::add_rest(const Values *const *rest, int width, Selection rows, uint32 *groups)
{
    for (int column = width; column < columns_.size(); column++)
        add_column(*rest[column - width], column, rows, groups);
}

void KeyDictionary::add_column(const Values &values, int column, Selection rows, uint32 *groups)
{
    Level &level = *columns_[column];
    uint32 next[page_capacity];

    level.column.add(values, rows, next);
    level.pairs.add_all(groups, next, rows.count);
    size_ = level.pairs.size();
}

void KeyDictionary::find_prefix(const Values *const *columns, int width, int count,
                                uint32 *groups) const
{
    if (columns_.empty())
    {
        std::fill_n(groups, count, size_ > 0 ? 0 : no_group);
        return;
    }

    columns_[0]->column.find(*columns[0], count, groups);
    for (int column = 1; column < width; column++)
        find_column(*columns[column], column, count, groups);
}

void KeyDictionary::find_rest(const Values *const *rest, int width, int count, uint32 *groups) const
{
    for (int column = width; column < columns_.size(); column++)
        find_column(*rest[column - width], column, count, groups);
}

void KeyDictionary::find_column(const Values &values, int column, int count, uint32 *groups) const
{
    uint32 next[page_capacity];

    columns_[column]->column.find(values, count, next);
    columns_[column]->pairs.find_all(groups, next, count);
}

} // namespace joinsample
