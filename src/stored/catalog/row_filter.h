/*
 * Decides which rows belong to a stored sample. This is part of the storage format.
 *
 * A row passes if key_hash(seed, key) is below the universe rate, and its own coin below the row
 * rate. The coin is a hash of the primary key, so that it falls the same way whenever the row is
 * looked at again. Without a suitable primary key, it is a hash of the row's place in the table.
 */
#pragma once

#include "keys/key_hasher.h"
#include "stored/catalog/catalog.h"
#include "stored/tables/columns.h"

extern "C"
{
#include "utils/hsearch.h"
}

namespace joinsample
{

/* Whether values of this type hash alike in every release and after a restore. */
bool hashes_stably(Oid type, Oid collation);

/* Whether the columns all still exist, and have such types. */
bool can_hash_columns(Relation table, List *columns);

/* Where the hashes of one kind of coin start. Parts must not share them: two may sample one table.
 */
KeyHash coin_for(const char *purpose, const StoredSample &sample, const StoredPart &part);

/* Hashes some columns of a table, in the rows of one of its leaves. */
class ColumnHasher
{
public:
    ColumnHasher(Relation table, List *columns, Relation leaf);

    /* For rows that begin with values of these Vars. */
    explicit ColumnHasher(List *vars);

    bool empty() const { return columns_.empty(); }

    /* Returns false if a column is NULL. The hash then tells NULL from any value. */
    bool extend(KeyHash &hash, TupleTableSlot *row) const;

    /* Identifies the row's values, whatever the seed. */
    int64 identify(TupleTableSlot *row) const;

private:
    struct Column
    {
        AttrNumber number;
        KeyHasher hasher;
    };

    ListOf<Column> columns_;
};

class RowFilter
{
public:
    /* `leaf_number` tells the leaves of a table apart where it has no primary key. */
    RowFilter(const StoredSample &sample, const StoredPart &part, Relation table, Relation leaf,
              int leaf_number = 0);

    /* Sets the rates that the row was subject to. */
    bool passes(TupleTableSlot *row, StoredRates &rates);

private:
    double coin(KeyHash hash, TupleTableSlot *row) const;
    StoredRates rates_of_group(int64 group);

    const StoredPart &part_;
    KeyHash seeded_;
    KeyHash row_coin_;
    KeyHash null_key_coin_;
    int leaf_number_;
    ColumnHasher key_;
    ColumnHasher strata_;
    ColumnHasher identity_;
    HTAB *groups_ = nullptr; /* those looked up so far */
};

} // namespace joinsample
