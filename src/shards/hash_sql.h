/*
 * SQL by which a shard hashes its keys and flips its coins.
 */
#pragma once

#include "shards/shard.h"

namespace joinsample
{

/* Whether joinsample.key_hash gives the same result for the column on its shard as here. */
bool hashes_alike(const ShardColumn &column);

/* The universe filter as a condition. The first three arguments are SQL. */
const char *universe_condition(const char *seed, const char *key, const char *rate,
                               bool keeps_null_keys);

/* The rest is SQL for a LeafQuery. A key is a list of Vars. */

/* The rows whose key passes the universe filter, or is NULL. The query has all the columns. */
const char *select_universe(List *key, double seed, double rate);

/* Keeps each row of the SELECT by a coin. */
const char *with_coins(const char *select, int columns, uint64 seed, double rate);

/* A bigint that names the key in the first columns. It needs no extension, and no setting. */
const char *portable_hash(List *key);

} // namespace joinsample
