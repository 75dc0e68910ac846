#include "shards/hash_sql.h"

#include "keys/key_hasher.h"
#include "shards/leaf_query.h"

extern "C"
{
#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "utils/builtins.h"
}

namespace joinsample
{
namespace
{

const char *float8_literal(double value)
{
    return psprintf("'%s'::float8", double_to_shortest_decimal(value));
}

/* Extends a hash by column c<number>, whatever the shard's settings. */
const char *extend_hash(const char *hash, const Var *column, int number)
{
    using Family = KeyHasher::Family;

    const auto by_text = [&](const char *text) {
        return psprintf("hashtextextended(%s COLLATE \"C\", %s)", text, hash);
    };

    switch (KeyHasher(column->vartype, column->varcollid).family())
    {
    case Family::Integer:
    case Family::Numeric:
        return by_text(psprintf("trim_scale(c%d::numeric)::text", number));
    case Family::Bytea:
        return by_text(psprintf("encode(c%d::bytea, 'hex')", number));
    case Family::Date:
    case Family::Timestamp:
        return psprintf("timestamp_hash_extended(c%d::timestamp, %s)", number, hash);
    case Family::TimestampTz:
        return psprintf("timestamp_hash_extended(c%d::timestamptz AT TIME ZONE 'UTC', %s)", number,
                        hash);
    default:
        return by_text(psprintf("c%d::text", number));
    }
}

} // namespace

bool hashes_alike(const ShardColumn &column)
{
    int32 typmod = column.typmod;
    const Oid type = getBaseTypeAndTypmod(column.type, &typmod);

    if (is_integer_type(type))
        return is_integer_type(column.remote_type);

    /* An enum's OID may stand for anything there. */
    return type == column.remote_type && (typmod < 0 || typmod == column.remote_typmod) &&
           type != NAMEOID && !type_is_enum(type) && has_frozen_hash(type, InvalidOid);
}

const char *universe_condition(const char *seed, const char *key, const char *rate,
                               bool keeps_null_keys)
{
    return psprintf("(joinsample.key_hash(%s, %s) < %s)%s", seed, key, rate,
                    keeps_null_keys ? " IS NOT FALSE" : "");
}

/* The shard's column may have another type than ours. An enum hashes as its label does. */
const char *select_universe(List *key, double seed, double rate)
{
    StringInfo columns = makeStringInfo();

    for (const Var *column : each<Var>(key))
    {
        int32 modifier = column->vartypmod;
        const Oid type = getBaseTypeAndTypmod(column->vartype, &modifier);

        appendStringInfo(columns, "%sc%d::%s", columns->len > 0 ? ", " : "", column->varattno,
                         type_is_enum(type) ? "text" : format_type_with_typemod(type, modifier));
    }
    return psprintf(
        "SELECT * FROM leaf_rows WHERE %s",
        universe_condition(float8_literal(seed), columns->data, float8_literal(rate), true));
}

/* A foreign row has no identity but its place in the scan. The hash folds that to 32 bits. */
const char *with_coins(const char *select, int columns, uint64 seed, double rate)
{
    return psprintf("SELECT %s FROM (SELECT *, row_number() OVER () AS n FROM (%s) kept) numbered "
                    "WHERE (hashint8extended(n, " UINT64_FORMAT " + (n >> 32)) & " UINT64_FORMAT
                    ") < " UINT64_FORMAT,
                    leaf_column_names(1, columns), select, seed >> 2, (uint64{1} << 62) - 1,
                    static_cast<uint64>(std::ldexp(rate, 62)));
}

const char *portable_hash(List *key)
{
    const char *hash = "0";

    for (int i = 0; i < list_length(key); i++)
        hash = extend_hash(hash, list_nth_node(Var, key, i), i + 1);
    return hash;
}

} // namespace joinsample
