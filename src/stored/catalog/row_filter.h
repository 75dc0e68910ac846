/*
 * Decides which rows belong to a stored sample. This is part of the storage format.
 *
 * A row passes if key_hash(seed, key) is below the universe rate, and its own coin below the row
 * rate. The coin is a hash of the primary key, so that it falls the same way whenever the row is
 * looked at again. Without a suitable primary key, it is a hash of the row's place in the table.
 */
#pragma once

#include "keys/key_filter.h"
#include "stored/catalog/catalog.h"
#include "stored/tables/virtual_columns.h"

extern "C"
{
#include "utils/hsearch.h"
#include "utils/rel.h"
}

namespace joinsample
{

/* Whether values of this type hash alike in every release and after a restore. */
bool hashes_stably(Oid type, Oid collation);

/* Whether the columns all still exist, and have such types. */
bool can_hash_columns(Relation table, List *columns);

/* Where the hashes of one kind of coin start. Two parts may sample one table, so each has its own.
 */
KeyHash coin_for(const char *purpose, const StoredSample &sample, const StoredPart &part);

/* Hashes a column as stored samples do. */
KeyHasher hasher_for(Oid type, Oid collation);

/* Hashes some columns of a table, in the rows of one of its leaves. */
ColumnHasher hasher_of(Relation table, List *columns, Relation leaf);

class RowFilter
{
public:
    /* `leaf_number` tells the leaves of a table apart where it has no primary key. */
    RowFilter(const StoredSample &sample, const StoredPart &part, Relation table, Relation leaf,
              int leaf_number = 0);

    /* Sets the rates that the row was subject to. */
    bool passes(TupleTableSlot *row, Rates &rates);

private:
    double coin(KeyHash hash, TupleTableSlot *row) const;
    Rates rates_of_group(int64 group);

    const StoredPart &part_;
    KeyHash seeded_;
    KeyHash row_coin_;
    KeyHash null_key_coin_;
    int leaf_number_;
    ColumnHasher key_;
    ColumnHasher strata_;
    ColumnHasher identity_;
    VirtualColumns virtual_;
    HTAB *groups_ = nullptr; /* those looked up so far */
};

} // namespace joinsample
