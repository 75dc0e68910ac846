#include "stored/catalog/row_filter.h"

#include "stored/catalog/layout.h"
#include "stored/tables/columns.h"
#include "stored/tables/primary_key.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/lsyscache.h"
}

namespace joinsample
{
namespace
{

constexpr long bytes_per_known_group = 2 * sizeof(GroupRates);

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
    return getBaseType(type) == BOOLOID || has_frozen_hash(type, collation);
}

bool can_hash_columns(Relation table, List *columns)
{
    for (const int number : each_int(columns))
        if (Form_pg_attribute column = live_column(table, number);
            column == nullptr || !hashes_stably(column->atttypid, column->attcollation))
            return false;
    return true;
}

/* Booleans are common among strata, and key_hash does not freeze them. */
KeyHasher hasher_for(Oid type, Oid collation)
{
    return {getBaseType(type) == BOOLOID ? INT2OID : type, collation};
}

ColumnHasher hasher_of(Relation table, List *columns, Relation leaf)
{
    ColumnHasher hasher;

    for (int number : each_int(columns))
    {
        Form_pg_attribute column = live_column(table, number);

        hasher.add(column_in_leaf(table, number, leaf),
                   hasher_for(column->atttypid, column->attcollation));
    }
    return hasher;
}

RowFilter::RowFilter(const StoredSample &sample, const StoredPart &part, Relation table,
                     Relation leaf, int leaf_number)
    : part_(part), seeded_(sample.seed), row_coin_(coin_for("row", sample, part)),
      null_key_coin_(coin_for("null key", sample, part)), leaf_number_(leaf_number),
      key_(hasher_of(table, part.key, leaf)), strata_(hasher_of(table, part.strata, leaf)),
      identity_(hasher_of(table, identity_of(table), leaf)),
      virtual_(table, list_concat_copy(part.key, part.strata), leaf)
{
    HASHCTL layout = {};

    if (part_.strata == NIL)
        return;
    layout.keysize = sizeof(int64);
    layout.entrysize = sizeof(GroupRates);
    layout.hcxt = CurrentMemoryContext;
    groups_ = hash_create("joinsample groups", 16, &layout, HASH_ELEM | HASH_BLOBS | HASH_CONTEXT);
}

bool RowFilter::passes(TupleTableSlot *row, Rates &rates)
{
    KeyHash key = seeded_;

    row = virtual_.fill_in(row);
    rates = part_.strata == NIL ? part_.rates : rates_of_group(strata_.identify(row));
    return passes_filter(rates, key_.extend(key, row) ? key.fraction() : coin(null_key_coin_, row),
                         [&] { return coin(row_coin_, row); });
}

double RowFilter::coin(KeyHash hash, TupleTableSlot *row) const
{
    if (identity_.size() == 0)
        return hash.with_integer(leaf_number_)
            .with_integer(ItemPointerGetBlockNumber(&row->tts_tid))
            .with_integer(ItemPointerGetOffsetNumber(&row->tts_tid))
            .fraction();
    identity_.extend(hash, row);
    return hash.fraction();
}

Rates RowFilter::rates_of_group(int64 group)
{
    if (const void *known = hash_search(groups_, &group, HASH_FIND, nullptr))
        return static_cast<const GroupRates *>(known)->rates;

    const Rates rates = find_group_rates(part_, group);

    /* Groups that came after the build may be countless. */
    if (hash_get_num_entries(groups_) < work_mem * 1024L / bytes_per_known_group)
        static_cast<GroupRates *>(hash_search(groups_, &group, HASH_ENTER, nullptr))->rates = rates;
    return rates;
}

} // namespace joinsample
