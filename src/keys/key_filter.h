/*
 * The universe-and-coin filter. A row passes if its key's hash is below the universe rate, and its
 * own coin below the row rate. The hash is the same in every table, so rows that join pass or fail
 * the first test together. Coins are independent, and each caller has its own way to flip them.
 */
#pragma once

#include "keys/key_hasher.h"
#include "pg/nodes/list_of.h"
#include "rates/rates.h"

extern "C"
{
#include "executor/tuptable.h"
}

namespace joinsample
{

/* Hashes a key of several columns. */
class ColumnHasher
{
public:
    ColumnHasher() = default;

    /* For rows that hold the values of these expressions, from column `first` on. */
    explicit ColumnHasher(List *expressions, int first = 1);

    void add(int column, KeyHasher hasher) { columns_.add(make<Column>(column, hasher)); }

    int size() const { return columns_.size(); }
    const KeyHasher &operator[](int i) const { return columns_[i]->hasher; }

    /* As KeyHasher's, and 0 for a key of several columns. */
    int integer_width() const { return size() == 1 ? (*this)[0].integer_width() : 0; }

    /*
     * read(column) gives a NullableDatum. Returns false if one is NULL; the hash then tells NULL
     * from any value.
     */
    template <class Read>
    bool extend_by(KeyHash &hash, Read read) const
    {
        constexpr char null_mark[] = "\0null";
        bool complete = true;

        for (const Column *column : columns_)
        {
            const NullableDatum it = read(column->number);

            hash = it.isnull ? hash.with_bytes(null_mark, sizeof null_mark)
                             : column->hasher.extend(hash, it.value);
            complete = complete && !it.isnull;
        }
        return complete;
    }

    bool extend(KeyHash &hash, TupleTableSlot *row) const;

    /* Identifies the row's values, whatever the seed. */
    int64 identify(TupleTableSlot *row) const;

private:
    struct Column
    {
        int number;
        KeyHasher hasher;
    };

    ListOf<Column> columns_;
};

/* Both fractions are uniform in [0, 1). The coin is flipped only if it matters. */
template <class Coin>
bool passes_filter(Rates rates, double key_fraction, Coin coin)
{
    return unlikely(key_fraction < rates.universe) && (rates.row >= 1 || coin() < rates.row);
}

} // namespace joinsample
