/*
 * Has shards add up their rows by key.
 */
#pragma once

#include "shards/leaf_query.h"
#include "stored/advice/workload_query.h"

namespace joinsample
{

/* One keyed table's totals by key, as its shards compute them. Rows with a NULL in them are left
 * out. */
class ShardTotals
{
public:
    /*
     * Uses the conditions that read this table alone. With a value, which must be usable, it adds
     * that up; otherwise each row counts as 1.
     */
    ShardTotals(const KeyColumns &table, List *conditions, const Expr *value);

    static bool is_usable(const Expr *value, const KeyColumns &table);

    bool applies_all_conditions() const;
    bool has_value() const { return has_value_; }
    List *key() const { return key_; }
    LeafQuery query() const { return shards_; }

    /*
     * A SELECT with a row for each key. It has the given expressions over the key's columns, and
     * then the rows, the sum and the sum of squares, as float8.
     */
    const char *select(const char *of_key) const;

private:
    List *key_;
    bool has_value_;
    List *own_conditions_;
    bool has_other_conditions_;
    LeafQuery shards_;
};

/* The conditions with the aggregate's FILTER, and with what makes a count skip NULLs. */
List *conditions_of_aggregate(List *conditions, const WorkloadAggregate &aggregate);

} // namespace joinsample
