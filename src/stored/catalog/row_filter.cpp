#include "stored/catalog/row_filter.h"

#include "stored/catalog/layout.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"
}

namespace joinsample
{
namespace
{

struct KnownGroup
{
    int64 hash;
    StoredRates rates;
};

constexpr long bytes_per_known_group = 2 * sizeof(KnownGroup);

/* Booleans are common among strata, and key_hash does not freeze them. */
KeyHasher hasher_for(Oid type, Oid collation)
{
    return {getBaseType(type) == BOOLOID ? INT2OID : type, collation};
}

List *identity_of(Relation table)
{
    List *key = primary_key_of(table);

    return can_hash_columns(table, key) ? key : NIL;
}

} // namespace

KeyHash coin_for(const char *purpose, const StoredSample &sample, const StoredPart &part)
{
    return KeyHash(sample.seed).with_text(purpose, strlen(purpose)).with_integer(part.number);
}

bool hashes_stably(Oid type, Oid collation)
{
    return OidIsValid(lookup_type_cache(getBaseType(type), TYPECACHE_HASH_PROC)->hash_proc) &&
           hasher_for(type, collation).is_frozen();
}

bool can_hash_columns(Relation table, List *columns)
{
    for (const int number : each_int(columns))
        if (Form_pg_attribute column = live_column(table, number);
            column == nullptr || !hashes_stably(column->atttypid, column->attcollation))
            return false;
    return true;
}

ColumnHasher::ColumnHasher(Relation table, List *columns, Relation leaf)
{
    for (int number : each_int(columns))
    {
        Form_pg_attribute column = live_column(table, number);

        columns_.add(make<Column>(column_in_leaf(table, number, leaf),
                                  hasher_for(column->atttypid, column->attcollation)));
    }
}

ColumnHasher::ColumnHasher(List *vars)
{
    for (const Var *var : each<Var>(vars))
        columns_.add(make<Column>(static_cast<AttrNumber>(columns_.size() + 1),
                                  hasher_for(var->vartype, var->varcollid)));
}

bool ColumnHasher::extend(KeyHash &hash, TupleTableSlot *row) const
{
    constexpr char null_mark[] = "\0null";
    bool complete = true;

    for (const Column *column : columns_)
    {
        bool is_null = false;
        const Datum value = slot_getattr(row, column->number, &is_null);

        hash = is_null ? hash.with_bytes(null_mark, sizeof null_mark)
                       : column->hasher.extend(hash, value);
        complete = complete && !is_null;
    }
    return complete;
}

int64 ColumnHasher::identify(TupleTableSlot *row) const
{
    KeyHash hash(0);

    extend(hash, row);
    return static_cast<int64>(hash.bits());
}

RowFilter::RowFilter(const StoredSample &sample, const StoredPart &part, Relation table,
                     Relation leaf, int leaf_number)
    : part_(part), seeded_(sample.seed), row_coin_(coin_for("row", sample, part)),
      null_key_coin_(coin_for("null key", sample, part)), leaf_number_(leaf_number),
      key_(table, part.key, leaf), strata_(table, part.strata, leaf),
      identity_(table, identity_of(table), leaf)
{
    HASHCTL layout = {};

    if (strata_.empty())
        return;
    layout.keysize = sizeof(int64);
    layout.entrysize = sizeof(KnownGroup);
    layout.hcxt = CurrentMemoryContext;
    groups_ = hash_create("joinsample groups", 16, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

bool RowFilter::passes(TupleTableSlot *row, StoredRates &rates)
{
    KeyHash key = seeded_;

    rates = strata_.empty() ? part_.rates : rates_of_group(strata_.identify(row));
    return (key_.extend(key, row) ? key.fraction() : coin(null_key_coin_, row)) < rates.universe &&
           (rates.row >= 1 || coin(row_coin_, row) < rates.row);
}

double RowFilter::coin(KeyHash hash, TupleTableSlot *row) const
{
    if (identity_.empty())
        return hash.with_integer(leaf_number_)
            .with_integer(ItemPointerGetBlockNumber(&row->tts_tid))
            .with_integer(ItemPointerGetOffsetNumber(&row->tts_tid))
            .fraction();
    identity_.extend(hash, row);
    return hash.fraction();
}

StoredRates RowFilter::rates_of_group(int64 group)
{
    if (const void *known = hash_search(groups_, &group, HASH_FIND, nullptr))
        return static_cast<const KnownGroup *>(known)->rates;

    const StoredRates rates = find_group_rates(part_, group);

    /* Groups that came after the build may be countless. */
    if (hash_get_num_entries(groups_) < work_mem * 1024L / bytes_per_known_group)
        static_cast<KnownGroup *>(hash_search(groups_, &group, HASH_ENTER, nullptr))->rates = rates;
    return rates;
}

} // namespace joinsample
