#include "stored/build/group_sizes.h"

#include "report/settings.h"
#include "shards/leaf_query.h"
#include "stored/catalog/row_filter.h"

namespace joinsample
{

GroupSizes::GroupSizes(Memory &memory, const StoredPart &part, Progress &progress)
    : allocation_(settings.min_group_rows, settings.min_group_keys), groups_(memory),
      numbers_(memory), seen_keys_(memory)
{
    if (for_each_source(part.relation,
                        [&](const RowSource &source) { count_local(part, source, progress); }))
        count_foreign(part, progress);
    for (const Group &group : groups_)
    {
        allocation_.add_group(group.size);
        rows_ += group.size.rows;
    }
}

SubsGroup &GroupSizes::group(int64 hash)
{
    const uint32 number = numbers_.find_or_add(hash, groups_.size());

    if (number == groups_.size())
        groups_.push_back({hash, {0, 0}});
    if (groups_.size() >= max_input_rows)
        exceed(Limit::InputRows);
    return groups_[number].size;
}

void GroupSizes::count_local(const StoredPart &part, const RowSource &source, Progress &progress)
{
    const ColumnHasher strata = hasher_of(source.table, part.strata, source.leaf);
    const ColumnHasher key = hasher_of(source.table, part.key, source.leaf);
    const VirtualColumns computed(source.table, list_concat_copy(part.key, part.strata),
                                  source.leaf);
    const double enough_keys = settings.min_group_keys;

    source.read("counting the groups of", progress, [&](TupleTableSlot *row) {
        row = computed.fill_in(row);

        const int64 hash = strata.identify(row);
        SubsGroup &size = group(hash);

        /* SUBS only asks whether a group has enough keys. */
        size.rows++;
        if (size.keys >= enough_keys)
            return;

        const auto pair = static_cast<int64>(
            KeyHash(0).with_integer(hash).with_integer(key.identify(row)).bits());

        size.keys += seen_keys_.find(pair) == no_group ? 1 : 0;
        seen_keys_.find_or_add(pair, 0);
    });
}

/* Shards may have the same keys, so a group has only as many as it has at one of them. */
void GroupSizes::count_foreign(const StoredPart &part, Progress &progress)
{
    List *strata = table_columns(part.relation, part.strata);
    const int width = list_length(strata);
    const char *names = leaf_column_names(1, width);
    ColumnHasher hasher;
    LeafQuery shards(part.relation, LeafQuery::Leaves::Foreign,
                     list_concat_copy(strata, table_columns(part.relation, part.key)), NIL);

    for (const Var *column : each<Var>(strata))
        hasher.add(hasher.size() + 1, hasher_for(column->vartype, column->varcollid));
    shards.run(
        psprintf("SELECT %s, sum(n)::float8, count(*)::float8 FROM (SELECT %s, count(*) AS n "
                 "FROM leaf_rows GROUP BY %s) keys GROUP BY %s",
                 names, names, leaf_column_names(1, width + list_length(part.key)), names),
        list_concat_copy(strata, float8_columns(2)), progress, [&](TupleTableSlot *row) {
            SubsGroup &size = group(hasher.identify(row));

            size.rows += float8_at(row, width);
            size.keys = std::max(size.keys, float8_at(row, width + 1));
        });
}

Array<GroupRates> GroupSizes::rates(Rates overall) const
{
    Array<GroupRates> rates(groups_.memory());

    for (const Group &group : groups_)
        rates.push_back(
            {group.hash, allocation_.rates(group.size, overall.share(), overall.universe)});
    return rates;
}

} // namespace joinsample
