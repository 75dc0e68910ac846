#include "stored/build/group_sizes.h"

#include "stored/catalog/row_filter.h"
#include "shards/table_query.h"
#include "universe/plan/subs_settings.h"

namespace joinsample
{

GroupCensus::GroupCensus(Memory &memory, const StoredPart &part, Progress &progress)
    : allocation_(min_group_rows(), min_group_keys()), groups_(memory), numbers_(memory),
      seen_keys_(memory)
{
    for_each_leaf(part.relation, [&](Relation table, Relation leaf) {
        if (!is_foreign(leaf))
            count_local(part, table, leaf, progress);
    });
    count_foreign(part, progress);
    for (const Group &group : groups_)
    {
        allocation_.add_group(group.size);
        rows_ += group.size.rows;
    }
}

SubsGroup &GroupCensus::group(int64 hash)
{
    const uint32 number = numbers_.find_or_add(hash, groups_.size());

    if (number == groups_.size())
        groups_.push_back({hash, {0, 0}});
    if (groups_.size() >= max_input_rows)
        exceed(Limit::InputRows);
    return groups_[number].size;
}

void GroupCensus::count_local(const StoredPart &part, Relation table, Relation leaf,
                              Progress &progress)
{
    const ColumnHasher strata(table, part.strata, leaf);
    const ColumnHasher key(table, part.key, leaf);
    const double enough_keys = min_group_keys();

    for_each_row(leaf, GetActiveSnapshot(), "counting the groups of", progress,
                 [&](TupleTableSlot *row) {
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

/* Sites may have the same keys, so a group has only as many as it has at one of them. */
void GroupCensus::count_foreign(const StoredPart &part, Progress &progress)
{
    List *strata = site_columns(part.relation, part.strata);
    const int width = list_length(strata);
    const char *names = site_column_names(1, width);
    const ColumnHasher hasher(strata);
    const Sites sites(part.relation, Sites::Leaves::Foreign,
                      list_concat_copy(strata, site_columns(part.relation, part.key)), NIL);

    sites.run(psprintf("SELECT %s, sum(n)::float8, count(*)::float8 FROM (SELECT %s, count(*) AS n "
                       "FROM site_rows GROUP BY %s) keys GROUP BY %s",
                       names, names, site_column_names(1, width + list_length(part.key)), names),
              list_concat_copy(strata, float8_columns(2)), progress, [&](TupleTableSlot *row) {
                  SubsGroup &size = group(hasher.identify(row));

                  size.rows += float8_at(row, width);
                  size.keys = std::max(size.keys, float8_at(row, width + 1));
              });
}

Array<GroupRates> GroupCensus::rates(StoredRates overall) const
{
    Array<GroupRates> rates(groups_.memory());

    for (const Group &group : groups_)
    {
        const SubsRates own =
            allocation_.rates(group.size, overall.universe * overall.row, overall.universe);

        rates.push_back({group.hash, {own.universe, own.row}});
    }
    return rates;
}

} // namespace joinsample
