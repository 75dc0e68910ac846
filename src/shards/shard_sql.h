/*
 * The statements that a shard is asked. Only the universe filter needs the extension there.
 */
#pragma once

#include "shards/shard.h"

namespace joinsample
{

/* A row for each value of the key, in a fixed order: its number of rows, and then the key. */
RemoteQuery *totals_query(const Shard &shard, ShardColumns key);

/* Asks for a few rows, chosen at random, of each of several values of the key. */
class PicksQuery
{
public:
    PicksQuery(const Shard &shard, ShardColumns key);

    /* `wanted` of the `rows` rows with this key. They are numbered from `first` up. */
    void add(const char *const *key, uint64 rows, uint64 wanted, uint64 first);

    size_t bytes() const;

    /* Each row is its number, and then all the shard's columns. */
    RemoteQuery *finish(uint64 seed) const;

private:
    void append_candidates(RemoteQuery &query, const char *const *arrays, uint64 seed) const;

    const Shard &shard_;
    ShardColumns key_;
    ListOf<ArrayLiteral> values_;
    ArrayLiteral firsts_;
    ArrayLiteral wanted_;
    ArrayLiteral bounds_;
};

/* Asks for all the shard's columns, of the rows that pass some tests. */
class RowsQuery
{
public:
    explicit RowsQuery(const Shard &shard);

    /* Null if joinsample.key_hash gives the same result on the shard as here. */
    static const char *hashing_obstacle(const Shard &shard, ShardColumns key);

    void keep_keys(ShardColumns key, double seed, double share, bool keeps_null_keys);
    void keep_rows(uint64 seed, double share);

    RemoteQuery *finish() const { return query_; }

private:
    const Shard &shard_;
    RemoteQuery *query_;
    bool has_where_;
};

} // namespace joinsample
