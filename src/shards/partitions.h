/*
 * The plan of a table that has foreign partitions, taken apart. A shard's scan is not run: rows
 * that were fetched in another way are passed through its conditions and projections instead.
 */
#pragma once

#include "shards/shard.h"

namespace joinsample
{

/* What a foreign scan adds to EXPLAIN. */
struct ShardReport
{
    const char *no_pushdown_reason = nullptr;
    ShardColumns key;
    bool counts = false;
    bool picks = false;
    bool filters_keys = false;
    bool flips_coins = false;
    uint64 totals_received = 0;
    uint64 rows_received = 0;
    StringInfo sent[2] = {}; /* the last statement of each step */
};

/* One scan, with the Result nodes between it and the top of the plan. */
class Partition
{
public:
    Partition(int index, PlanState *scan, ListOf<ResultState> results);

    /* Whether the conditions that do not depend on the row hold. */
    bool is_open() const;

    /* The shard's columns behind these columns of the plan, and behind the scan's conditions. */
    ShardColumns columns_behind(const Bitmapset *outputs) const;

    /* The shard's column that a column of the plan merely passes on, or null. */
    ShardColumn *column_at(int output) const;

    /* These take a row from Shard::make_row. */
    bool passes_local_conditions() const;
    TupleTableSlot *project(TupleTableSlot *row) const;

    /* Takes a row that the scan itself returned. */
    TupleTableSlot *lift(TupleTableSlot *row) const;

    int index;
    PlanState *scan;
    Shard *shard = nullptr;
    ShardReport report;

    /* A local condition may be a policy, so EXPLAIN must not count the rows that fail. */
    bool hides_rows = false;

private:
    ListOf<ResultState> results_; /* from the top down */
};

class Partitions
{
public:
    explicit Partitions(PlanState *plan) { take_apart(plan, {}); }

    /* Why the plan has to be run as it is, or null. */
    const char *obstacle() const;

    /* Has the nodes that are not run notice changed parameters. */
    void catch_up() const;

    /* For EXPLAIN ANALYZE, these time the nodes that are not run. */
    void start_clocks();
    void stop_clocks(uint64 rows) const;

    ListOf<Partition> all;

private:
    void take_apart(PlanState *node, ListOf<ResultState> results);

    ListOf<PlanState> bypassed_; /* from the top down */
    uint64 *received_before_ = nullptr;
};

} // namespace joinsample
