/*
 * From the values of a whole key to group numbers.
 */
#pragma once

#include "base/pair_map.h"
#include "keys/key_column.h"

namespace joinsample
{

/*
 * Numbers the distinct values of a key as groups, in the order in which they are added. A key may
 * have any number of columns; with none, all rows form one group.
 */
class KeyDictionary
{
public:
    /* Rows are added from side 1 of the keys, and looked up from side 0. NULL matches nothing. */
    KeyDictionary(Memory &memory, ListOf<Comparison> keys);

    /* Groups rows as GROUP BY would. */
    KeyDictionary(Memory &memory, Expressions strata);

    uint32 size() const { return size_; }
    int width() const { return columns_.size(); }

    /* Each sets groups[i] for the i-th row that it is given. */
    void add(const Values *const *columns, Selection rows, uint32 *groups)
    {
        add_prefix(columns, width(), rows, groups);
    }

    void find(const Values *const *columns, int count, uint32 *groups) const
    {
        find_prefix(columns, width(), count, groups);
    }

    /* The first columns of the key have groups of their own. */
    void add_prefix(const Values *const *columns, int width, Selection rows, uint32 *groups);
    void find_prefix(const Values *const *columns, int width, int count, uint32 *groups) const;

    /* From the groups of such a prefix, and the remaining columns, to the groups of the key. */
    void add_rest(const Values *const *rest, int width, Selection rows, uint32 *groups);
    void find_rest(const Values *const *rest, int width, int count, uint32 *groups) const;

private:
    /* The groups of a longer key number the pairs of a shorter key's group and a column's. */
    struct Level
    {
        KeyColumn column;
        PairMap pairs;
    };

    void add_column(const Values &values, int column, Selection rows, uint32 *groups);
    void find_column(const Values &values, int column, int count, uint32 *groups) const;

    ListOf<Level> columns_;
    uint32 size_ = 0;
};

} // namespace joinsample
