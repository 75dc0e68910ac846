/*
 * The tables of a stored sample. Their layout is part of the storage format.
 *
 * A sample table has a copy of each column of its relation, without constraints or defaults. With
 * keep_current it has the same primary key. With strata, each row also carries the two rates that
 * it was subject to, and a group table (hash, universe_rate, row_rate) holds those of each group.
 */
#pragma once

#include "base/array.h"
#include "stored/catalog/catalog.h"

extern "C"
{
#include "utils/rel.h"
}

namespace joinsample
{

struct GroupRates
{
    int64 hash; /* ColumnHasher::identify */
    Rates rates;
};

/* These create the part's tables. The sample table has no columns yet. */
void create_sample_table(const StoredSample &sample, StoredPart &part, Oid schema);
void create_group_table(const StoredSample &sample, StoredPart &part, Oid schema,
                        const Array<GroupRates> &groups);

void insert_groups(const StoredPart &part, const Array<GroupRates> &groups);

/* Whether the group table exists, and has any rows. */
bool has_groups(const StoredPart &part);

/* Gives an empty sample table the relation's present columns. Grants and other columns stay. */
void fit_columns(const StoredSample &sample, StoredPart &part);

/* The primary key is cheaper to build after the rows are in. */
void add_primary_key(const StoredPart &part);

/* The sample table's column that holds this column of the relation, or else 0. */
AttrNumber copy_of(const StoredPart &part, Relation table, int column, Relation sample_table);

/* The columns of the sample table that copy these, with 0 for any that has no copy. */
List *copies_of(const StoredPart &part, Relation table, List *columns, Relation sample_table);

bool has_rate_columns(const StoredPart &part, Relation sample_table);
bool is_group_table(Oid table);

/* The part's own rates, if the group is not listed. */
Rates find_group_rates(const StoredPart &part, int64 hash);

} // namespace joinsample
