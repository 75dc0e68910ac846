#include "shards/shard_sql.h"

#include "sampling/random.h"
#include "shards/hash_sql.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "utils/builtins.h"
}

namespace joinsample
{
namespace
{

/* Totals are narrow, so round trips matter more than the size of a batch. */
constexpr int totals_fetch_size = 5000;

/* The column's type, if its equal values are identical. Not so for 1.0 and 1.00, or 0 and -0. */
const char *exact_type(const ShardColumn &column)
{
    switch (column.remote_type)
    {
    case BPCHAROID:
    case NUMERICOID:
        if (column.remote_typmod < 0)
            return nullptr;
        [[fallthrough]];
    case BOOLOID:
    case BYTEAOID:
    case DATEOID:
    case INT2OID:
    case INT4OID:
    case INT8OID:
    case OIDOID:
    case TEXTOID:
    case TIMEOID:
    case TIMESTAMPOID:
    case TIMESTAMPTZOID:
    case UUIDOID:
    case VARCHAROID:
        return format_type_with_typemod(column.remote_type, -1);
    default:
        return nullptr;
    }
}

/* Rows share a total only if nothing can tell their keys apart. So other types go by their text. */
const char *grouped_form(const ShardColumn &column)
{
    const char *name = quote_identifier(column.name);

    if (exact_type(column) != nullptr)
        return name;
    return psprintf("CASE WHEN num_nulls(%s) = 0 THEN format('%%s', %s) COLLATE \"C\" END", name,
                    name);
}

/*
 * A random bigint for each row, which does not depend on the order of the scan. One round of the
 * server's hash mixes its upper bits too little.
 */
const char *random_rank(const Shard &shard, RemoteQuery &query, uint64 seed)
{
    const auto own_seed = static_cast<int64>(absorb(seed, shard.name_hash));
    const char *inner = psprintf("hashtidextended(ctid, %s)",
                                 query.bind(psprintf(INT64_FORMAT, own_seed), "bigint"));

    if (shard.has_children)
        inner = psprintf("hashoidextended(tableoid, %s)", inner);
    return psprintf("hashtidextended(ctid, %s)", inner);
}

/* The bigint that this share of the ranks does not exceed. */
int64 rank_bound(long double share)
{
    return share >= 1 ? PG_INT64_MAX : static_cast<int64>(share * 0x1p64L - 0x1p63L);
}

/* postgres_fdw puts each of its conditions in parentheses. */
const char *conjunction(bool &has_where)
{
    return std::exchange(has_where, true) ? " AND " : " WHERE ";
}

const char *names_of(ShardColumns columns)
{
    StringInfo names = makeStringInfo();

    for (const ShardColumn *column : columns)
        appendStringInfo(names, "%s%s", names->len > 0 ? ", " : "", quote_identifier(column->name));
    return names->data;
}

} // namespace

RemoteQuery *totals_query(const Shard &shard, ShardColumns key)
{
    RemoteQuery *query = shard.new_query();

    query->append("SELECT count(*)");
    for (const ShardColumn *column : key)
        query->append(", %s", grouped_form(*column));
    query->append(" FROM %s%s", shard.table, shard.filter);
    for (const char *clause : {" GROUP BY ", " ORDER BY "})
        for (int i = 0; i < key.size(); i++)
            query->append("%s%d", i == 0 ? clause : ", ", i + 2);
    query->width = key.size() + 1;
    query->fetch_size = std::max(query->fetch_size, totals_fetch_size);
    return query;
}

PicksQuery::PicksQuery(const Shard &shard, ShardColumns key) : shard_(shard), key_(key)
{
    for (int i = 0; i < key.size(); i++)
        values_.add(make<ArrayLiteral>());
}

/*
 * The rows with the lowest ranks are a uniform sample in random order. The bound only spares the
 * shard from sorting the others. It lets too few rows through less than once in 10^13 times, and
 * that is an error, not a different sample.
 */
void PicksQuery::add(const char *const *key, uint64 rows, uint64 wanted, uint64 first)
{
    const auto count = static_cast<long double>(wanted);

    for (ArrayLiteral *values : values_)
        values->add(*key++);
    firsts_.add(static_cast<int64>(first));
    wanted_.add(static_cast<int64>(wanted));
    bounds_.add(rank_bound((count + 8 * std::sqrt(count) + 40) / static_cast<long double>(rows)));
}

size_t PicksQuery::bytes() const
{
    size_t bytes = firsts_.bytes() + wanted_.bytes() + bounds_.bytes();

    for (const ArrayLiteral *values : values_)
        bytes += values->bytes();
    return bytes;
}

/* The rows that have one of the keys, or perhaps a mix of their columns. An index may find them. */
void PicksQuery::append_candidates(RemoteQuery &query, const char *const *arrays, uint64 seed) const
{
    bool has_where = *shard_.filter != '\0';

    query.append("SELECT %s AS rank", random_rank(shard_, query, seed));
    for (int i = 0; i < key_.size(); i++)
        query.append(", %s AS k%d", grouped_form(*key_[i]), i);
    for (int i = 0; i < shard_.columns.size(); i++)
        query.append(", %s AS c%d", quote_identifier(shard_.columns[i]->name), i);
    query.append(" FROM %s%s", shard_.table, shard_.filter);

    for (int i = 0; i < key_.size(); i++)
    {
        const char *name = quote_identifier(key_[i]->name);

        if (exact_type(*key_[i]) != nullptr)
            query.append("%s(%s = ANY (%s)%s)", conjunction(has_where), name, arrays[i],
                         values_[i]->has_nulls() ? psprintf(" OR %s IS NULL", name) : "");
    }
}

/*
 * A shard that underestimates its rows would join them to the picks by a nested loop. It cannot do
 * that to a full join, and coalesce keeps it from seeing that an inner join would do.
 */
RemoteQuery *PicksQuery::finish(uint64 seed) const
{
    RemoteQuery *query = shard_.new_query();
    auto *arrays = make_array<const char *>(key_.size());

    for (int i = 0; i < key_.size(); i++)
    {
        const char *type = exact_type(*key_[i]);

        arrays[i] =
            query->bind(values_[i]->text(), psprintf("%s[]", type != nullptr ? type : "text"));
    }

    query->append("SELECT first + place - 1");
    for (int i = 0; i < shard_.columns.size(); i++)
        query->append(", c%d", i);
    query->append(" FROM (SELECT r.*, p.first, p.wanted, row_number() OVER "
                  "(PARTITION BY p.first ORDER BY r.rank) AS place FROM (");
    append_candidates(*query, arrays, seed);

    query->append(") r %s unnest(", key_.empty() ? "JOIN" : "FULL JOIN");
    for (const ArrayLiteral *numbers : {&firsts_, &wanted_, &bounds_})
        query->append("%s%s", numbers == &firsts_ ? "" : ", ",
                      query->bind(numbers->text(), "bigint[]"));
    for (int i = 0; i < key_.size(); i++)
        query->append(", %s", arrays[i]);
    query->append(") p(first, wanted, bound");
    for (int i = 0; i < key_.size(); i++)
        query->append(", k%d", i);

    /* In an array NULL equals NULL, and unlike IS NOT DISTINCT FROM that can be hashed. */
    query->append(") ON true");
    for (int i = 0; i < key_.size(); i++)
        if (values_[i]->has_nulls())
            query->append(" AND ARRAY[r.k%d] = ARRAY[p.k%d]", i, i);
        else
            query->append(" AND r.k%d = p.k%d", i, i);
    query->append(" WHERE coalesce(r.rank <= p.bound, false)) ranked WHERE place <= wanted");
    query->width = shard_.columns.size() + 1;
    return query;
}

RowsQuery::RowsQuery(const Shard &shard)
    : shard_(shard), query_(shard.new_query()), has_where_(*shard.filter != '\0')
{
    query_->append("SELECT %s FROM %s%s", shard.columns.empty() ? "NULL" : names_of(shard.columns),
                   shard.table, shard.filter);
    query_->width = std::max(shard.columns.size(), 1);
}

const char *RowsQuery::hashing_obstacle(const Shard &shard, ShardColumns key)
{
    for (const ShardColumn *column : key)
        if (!hashes_alike(*column))
            return "the key may hash differently on the server";
    return shard.has_key_hash ? nullptr : "joinsample.key_hash is not available on the server";
}

void RowsQuery::keep_keys(ShardColumns key, double seed, double share, bool keeps_null_keys)
{
    const char *seed_parameter = query_->bind(psprintf("%.17g", seed), "float8");
    const char *share_parameter = query_->bind(psprintf("%.17g", share), "float8");

    query_->append(
        "%s%s", conjunction(has_where_),
        universe_condition(seed_parameter, names_of(key), share_parameter, keeps_null_keys));
}

void RowsQuery::keep_rows(uint64 seed, double share)
{
    const char *rank = random_rank(shard_, *query_, seed);

    query_->append("%s(%s < %s)", conjunction(has_where_), rank,
                   query_->bind(psprintf(INT64_FORMAT, rank_bound(share)), "bigint"));
}

} // namespace joinsample
